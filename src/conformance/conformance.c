#include "conformance/conformance.h"

#include "conformance/gaps.h"
#include "conformance/rules.h"

const char *const standard_names[STANDARD_COUNT] = {"rfc6298", "rfc2988", "rfc1122"};

#define SUB_SECOND_FLOOR                                                                           \
    "A floor under 1 s is a common, deliberate deviation: most stacks choose one, to recover "     \
    "from loss sooner."

#define CACHED_RTT                                                                                 \
    "If the host has served this client before, it may have started from a cached RTT (RFC "       \
    "9040). Probe from another address to rule that out."

/* Section 5's algorithm is RECOMMENDED, so 5.2 to 5.4 are SHOULDs; 5.5 and 5.7 say MUST. A
 * cap is allowed only if it is at least 60 s, and nothing may be more aggressive. */
#define RULES_OF_BOTH(rfc)                                                                         \
    {rfc "-2.2", "first RTT sample", LEVEL_MUST, judge_first_sample, 0, CACHED_RTT},               \
        {rfc "-2.3", "later RTT samples", LEVEL_MUST, judge_later_samples, 0, NULL},               \
        {rfc "-2.4", "1 s floor", LEVEL_SHOULD, judge_floor, 1, SUB_SECOND_FLOOR},                 \
        {rfc "-2.5", "cap of 60 s or more", LEVEL_MUST, judge_cap, 60, NULL},                      \
        {rfc "-3", "Karn's rule", LEVEL_MUST, judge_karn, 0, NULL},                                \
        {rfc "-4", "variance of at least G", LEVEL_MUST, judge_variance_floor, 0, NULL},           \
        {rfc "-5.2", "timer stops", LEVEL_SHOULD, judge_timer_stops, 0, NULL},                     \
        {rfc "-5.3", "timer restarts", LEVEL_SHOULD, judge_timer_restarts, 0, NULL},               \
        {rfc "-5.4", "earliest is resent", LEVEL_SHOULD, judge_earliest_resent, 0, NULL},          \
    {                                                                                              \
        rfc "-5.5", "timeouts double", LEVEL_MUST, judge_backoff, 0, NULL                          \
    }

static const struct rule rfc6298[] = {
    {"rfc6298-2.1", "initial RTO", LEVEL_SHOULD, judge_initial_rto, 1, NULL},
    RULES_OF_BOTH("rfc6298"),
    {"rfc6298-5.7", "3 s after SYN loss", LEVEL_MUST, judge_after_syn_loss, 3, CACHED_RTT},
    {"rfc9293-r2", "tries for 100 s", LEVEL_SHOULD, judge_give_up, 100, NULL},
    {0},
};

/* 3 s, less the allowance for a heartbeat timer. */
static const struct rule rfc2988[] = {
    {"rfc2988-2.1", "initial RTO", LEVEL_SHOULD, judge_initial_rto, 2.5, NULL},
    RULES_OF_BOTH("rfc2988"),
    {"rfc9293-r2", "tries for 100 s", LEVEL_SHOULD, judge_give_up, 100, NULL},
    {0},
};

/* Section 4.2.3.1 numbers nothing, and 4.2.3.5 has the 100 s. */
static const struct rule rfc1122[] = {
    {"rfc1122-jacobson", "Jacobson's algorithm", LEVEL_MUST, judge_jacobson, 0, NULL},
    {"rfc1122-initial", "initial RTO", LEVEL_SHOULD, judge_initial_rto, 3, NULL},
    {"rfc1122-floor", "fractional floor", LEVEL_SHOULD, judge_fractional_floor, 1, NULL},
    {"rfc1122-cap", "cap of 240 s", LEVEL_SHOULD, judge_cap, 240, NULL},
    {"rfc1122-karn", "Karn's rule", LEVEL_MUST, judge_karn, 0, NULL},
    {"rfc1122-backoff", "timeouts double", LEVEL_MUST, judge_backoff, 0, NULL},
    {"rfc1122-syn", "SYNs back off", LEVEL_SHOULD, judge_syn_backoff, 0, NULL},
    {"rfc1122-r2", "tries for 100 s", LEVEL_SHOULD, judge_give_up, 100, NULL},
    {0},
};

static const struct rule *const standards[STANDARD_COUNT] = {
    [STANDARD_RFC6298] = rfc6298,
    [STANDARD_RFC2988] = rfc2988,
    [STANDARD_RFC1122] = rfc1122,
};

const char *standard_rule_name(enum standard standard, size_t index)
{
    return standards[standard][index].name;
}

static enum conformance sum_up(const struct result *result)
{
    bool deviates = false;
    bool all_pass = true;
    ARRAY_EACH(check, result->checks) {
        /* A rule of another RFC is checked and may gate, but says nothing of this one. */
        if (strncmp(check->rule, result->standard, strlen(result->standard)) != 0)
            continue;
        if (check->verdict == VERDICT_FAIL && check->level == LEVEL_MUST)
            return CONFORMANCE_VIOLATES;
        deviates |= check->verdict == VERDICT_FAIL;
        all_pass &= check->verdict == VERDICT_PASS;
    }
    return deviates ? CONFORMANCE_DEVIATES : all_pass ? CONFORMANCE_CONFORMS : CONFORMANCE_UNKNOWN;
}

struct result *conformance_judge(struct findings *findings, enum standard standard)
{
    struct result *result = findings->result;
    result->standard = standard_names[standard];
    for (const struct rule *rule = standards[standard]; rule->name; rule++) {
        struct check check = {.rule = rule->name, .title = rule->title, .level = rule->level};
        rule->run(findings, rule, &check);
        check.remark = check.verdict == VERDICT_FAIL ? rule->remark : NULL;
        ARRAY_PUSH(result->checks, check);
    }
    explain_gaps(result, &findings->sender.observed);
    result->conformance = sum_up(result);
    return findings_release(findings);
}
