/* A rule is a row: a name, a level, a threshold and the function that weighs the evidence. */
#ifndef TPROBE_CONFORMANCE_RULES_H
#define TPROBE_CONFORMANCE_RULES_H

#include "inference/findings.h"

struct rule;

/* Sets the check's verdict, `expected`, `observed` and frames. It may lower its level. */
typedef void judge(const struct findings *findings, const struct rule *rule, struct check *check);

struct rule {
    const char *name;
    const char *title;
    enum level level;
    judge *run;
    double seconds;     /* the threshold, where the rule has one */
    const char *remark; /* for a reader who meets its failure */
};

/* Rules that hold one measure against a threshold. */
judge judge_initial_rto, judge_floor, judge_fractional_floor, judge_cap, judge_after_syn_loss,
    judge_give_up;

/* Rules about backing off. */
judge judge_backoff, judge_syn_backoff, judge_karn;

/* Rules about the estimator. */
judge judge_first_sample, judge_later_samples, judge_variance_floor, judge_jacobson;

/* Rules about managing the timer. */
judge judge_timer_stops, judge_timer_restarts, judge_earliest_resent;

void check_settle(struct check *check, enum verdict verdict, const char *observed,
                  const struct citation *citation);

/* Fails the check, and returns true, if the sender never resends. */
bool check_fails_unresent(const struct findings *findings, struct check *check);

/* What several connections said on one rule. */
struct poll {
    unsigned passes, failures;
    struct citation passed, failed;
    bool loss_mimics; /* packets were lost, and that can look like this failure */
};

/* A failure needs two connections and a majority, a pass no dissent but one that is outvoted. */
enum verdict poll_verdict(const struct poll *poll);

/* Settles the check by the poll. `unseen` is the reason when no connection voted. */
void check_poll(struct check *check, const struct poll *poll, const char *passed,
                const char *failed, const char *unseen);

#define SECONDS(value) (seconds_text(value).text)

#endif
