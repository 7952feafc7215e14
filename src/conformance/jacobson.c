/* RFC 1122 4.2.3.1: Jacobson's algorithm, which takes in the RTT's variance. The RFC fixes none
 * of its gains, so the test is its shape: a sample that departs from the mean raises the variance,
 * whichever way it departs.
 *
 *   samples R, R      the control
 *   samples R, less   an RTO from the mean alone falls
 *   samples R, more   an RTO that ignores samples stays put
 */
#include "conformance/rules.h"
#include "inference/reasons.h"

/* A sample this far from the last, in seconds, moves any estimator by more than its errors. */
#define CLEAR_DEPARTURE 0.4
/* Of such a rise, an RTO from the mean alone takes in at most this share: twice a gain of 1/4. */
#define MEAN_ONLY_LIFT 0.5

static double departure(const struct response *response)
{
    const size_t last = response->count - 1;
    return last ? response->samples[last] - response->samples[last - 1] : 0;
}

/* The shortest response to the same samples but the last, which repeated the one before it. */
static const struct response *control_for(const struct findings *findings,
                                          const struct response *response)
{
    struct response steady = *response;
    steady.samples[steady.count - 1] = steady.samples[steady.count - 2];
    const struct response *control = NULL;
    ARRAY_EACH(other, findings->responses)
        if (responses_alike(other, &steady) && (!control || other->timeout < control->timeout))
            control = other;
    return control;
}

static void vote(const struct findings *findings, const struct response *response,
                 struct poll *poll)
{
    const double change = departure(response);
    const struct response *control =
        fabs(change) > CLEAR_DEPARTURE ? control_for(findings, response) : NULL;
    if (!control || response->timeout > BEYOND_DOUBLING * control->timeout)
        return;
    const double lift = response->timeout - control->timeout;
    const double noise =
        2 * (findings->error.jitter + response->tick) + findings->error.slack * control->timeout;
    /* A floor may hide a rise, but then the RTO is no shorter than the formula's. */
    const bool is_short = response->timeout < response_least(response, &findings->error, RFC_GAINS);
    const bool passes = lift > fmax(noise, MEAN_ONLY_LIFT * change);
    const bool fails = is_short && !response->cached && !response->in_doubt && !control->in_doubt &&
                       (change < 0 ? lift < -noise : lift + noise < MEAN_ONLY_LIFT * change / 2);
    if (!passes && !fails)
        return;
    ++*(passes ? &poll->passes : &poll->failures);
    cite_gap(passes ? &poll->passed : &poll->failed, control->series, 0);
    cite_gap(passes ? &poll->passed : &poll->failed, response->series, 0);
}

void judge_jacobson(const struct findings *findings, const struct rule *rule, struct check *check)
{
    (void)rule;
    check->expected = "an RTO that follows the RTT's mean and its variance";
    if (check_fails_unresent(findings, check))
        return;
    struct poll poll = {.loss_mimics = findings->sender.observed.losses.count};
    ARRAY_EACH(response, findings->responses)
        vote(findings, response, &poll);
    check_poll(check, &poll, "a sample far from the mean raised the RTO",
               "a sample far from the mean did not raise the RTO",
               findings->responses.count ? "a floor, its tick or the path's jitter hides it"
                                         : why_unmeasured(&findings->evidence, 3, NEEDS_PROBE));
}
