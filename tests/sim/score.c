#include "sim/score.h"

#include <math.h>
#include <stdio.h>

#define LEAST_COVERAGE 0.99
#define ROUNDING 1e-9

static uint64_t setting(const char *name, uint64_t otherwise)
{
    const char *text = getenv(name);
    return text ? strtoull(text, NULL, 10) : otherwise;
}

struct seeds seeds_to_try(uint64_t usual)
{
    const uint64_t first = setting("TPROBE_FIRST_SEED", 0);
    return (struct seeds){first, first + setting("TPROBE_SEEDS", usual)};
}

struct run {
    struct scores *scores;
    const char *label;
    unsigned seed;
    const struct result *result;
};

static void score(const struct run *run, enum measure_id id, double truth)
{
    const struct measure *measure = &run->result->measures[id];
    const bool known = measure_is_known(measure);
    const bool covered =
        truth >= measure->low * (1 - ROUNDING) && truth <= measure->high * (1 + ROUNDING);
    const bool wrong_bound = (measure->kind == KIND_AT_LEAST && measure->value > truth) ||
                             (measure->kind == KIND_AT_MOST && measure->value < truth);
    struct score *total = &run->scores->measures[id];
    total->asked++;
    total->known += known;
    total->covered += known && covered;
    run->scores->wrong_bounds += wrong_bound;
    if ((known && !covered) || wrong_bound)
        printf("%s, seed %u: %s is %s %g (%g to %g), truly %g\n", run->label, run->seed,
               measure_infos[id].name, measure_kind_names[measure->kind], measure->value,
               measure->low, measure->high, truth);
}

static void score_timer(const struct run *run, const struct stack_settings *stack)
{
    score(run, MEASURE_GRANULARITY, duration_seconds(stack->tick));
    score(run, MEASURE_RTO_INITIAL, duration_seconds(stack->initial + stack->slop));
    const duration floor = time_max(stack->floor, stack->sample_tick);
    score(run, MEASURE_RTO_MIN, duration_seconds(floor + stack->slop));
    score(run, MEASURE_RTO_MAX, stack->cap ? duration_seconds(stack->cap) : INFINITY);
    /* Where only some steps are the factor's, a value would be no lie and no answer. */
    if (!stack->linear_timeouts && !stack->backoff_base)
        score(run, MEASURE_BACKOFF, stack->backoff);
    if (stack->srtt_multiple <= 0) {
        score(run, MEASURE_K, stack->k);
        score(run, MEASURE_ALPHA, stack->alpha);
        score(run, MEASURE_BETA, stack->beta);
    }
    if (stack->stamp_tick)
        score(run, MEASURE_TIMESTAMP_TICK, duration_seconds(stack->stamp_tick));
}

void score_settings(struct scores *scores, const char *label, const struct scenario *scenario,
                    const struct result *result)
{
    const struct run run = {scores, label, (unsigned)scenario->seed, result};
    const struct stack_settings *stack = &scenario->stack;
    score(&run, MEASURE_RTT_MIN, duration_seconds(scenario->path.rtt / 2 * 2));
    score(&run, MEASURE_SYNACK_RETRIES, stack->cookies ? 0 : stack->synack_retries);
    if (!stack->never_resends)
        score_timer(&run, stack);
    if (!stack->deadline) {
        score(&run, MEASURE_RETRIES, stack->retries);
        score(&run, MEASURE_RETRIES_IDLE, stack->retries);
    }
}

static bool lists(const char *rules, const char *rule)
{
    const size_t length = strlen(rule);
    for (const char *at = rules; (at = strstr(at, rule)); at += length)
        if ((at == rules || at[-1] == ' ') && (!at[length] || at[length] == ' '))
            return true;
    return false;
}

void score_verdicts(struct scores *scores, const char *label, const struct scenario *scenario,
                    const struct result *result, const char *may_fail, const char *must_not_pass)
{
    ARRAY_EACH(check, result->checks) {
        const char *rule = strchr(check->rule, '-') + 1;
        if (check->verdict == VERDICT_FAIL
                ? lists(may_fail, rule)
                : check->verdict != VERDICT_PASS || !lists(must_not_pass, rule))
            continue;
        printf("%s, seed %u: %s is %s: %s\n", label, (unsigned)scenario->seed, check->rule,
               verdict_names[check->verdict], check->observed);
        scores->wrong_verdicts++;
    }
}

bool scores_are_honest(const struct scores *scores, double least_known)
{
    bool honest = !scores->wrong_bounds && !scores->wrong_verdicts;
    double asked = 0;
    double known = 0;
    for (size_t id = 0; id < MEASURE_COUNT; id++) {
        const struct score *score = &scores->measures[id];
        if (score->asked)
            printf("%-15s known in %u of %u, truth within the interval in %u\n",
                   measure_infos[id].name, score->known, score->asked, score->covered);
        honest &= score->covered >= floor(LEAST_COVERAGE * score->known);
        asked += score->asked;
        known += score->known;
    }
    printf("%.1f%% known, %u wrong bounds, %u wrong verdicts\n", 100 * known / asked,
           scores->wrong_bounds, scores->wrong_verdicts);
    fflush(stdout);
    return honest && known >= least_known * asked;
}
