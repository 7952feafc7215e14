/* Rules about stopping and restarting the timer, and what it resends (RFC 6298 5.2 to 5.4). */
#include "conformance/rules.h"
#include "inference/reasons.h"

/* Silence for this many of the last gap outlasts a doubled timer and its slack. */
#define STOPPED_AFTER 2.5

void judge_timer_stops(const struct findings *findings, const struct rule *rule,
                       struct check *check)
{
    (void)rule;
    check->expected = "nothing resent once everything is acknowledged";
    struct poll poll = {0};
    ARRAY_EACH(spell, findings->sender.observed.quiet_spells) {
        if (spell->resend_frame) {
            poll.failures++;
            cite_frame(&poll.failed, spell->ack_frame);
            cite_frame(&poll.failed, spell->resend_frame);
        } else if (spell->timer && spell->length > duration_scale(spell->timer, STOPPED_AFTER)) {
            poll.passes++;
            cite_frame(&poll.passed, spell->ack_frame);
        }
    }
    check_poll(check, &poll, "silence for longer than the timer had to run",
               "acknowledged data was resent", why_unmeasured(&findings->evidence, 0, NEEDS_PROBE));
}

/* An RTO is never less than a sample just taken, nor than a wait that it has just
 * outlasted. So a restarted timer runs for at least as long as the ACK was held. */
void judge_timer_restarts(const struct findings *findings, const struct rule *rule,
                          struct check *check)
{
    (void)rule;
    check->expected = "a whole RTO from the ACK of new data to the next timeout";
    const struct measure *normal = findings_measure(findings, MEASURE_RTO_NORM);
    const double noise = findings->error.tick + 3 * findings->error.jitter;
    struct poll poll = {0};
    const char *observed[2] = {NULL, NULL};
    bool tried = false;
    ARRAY_EACH(series, findings->evidence.series) {
        const struct history *history = &series->ladder->history;
        const double held = duration_seconds(history->partial.held);
        const double remaining = duration_seconds(history->partial.remaining);
        if (held <= 0 || series->ladder->may_probe)
            continue;
        tried = true;
        /* A coarse clock may have rounded the sample down. */
        const double rounding = findings->clock.tick - findings->error.tick;
        const bool fails = remaining + noise + rounding < held && !history->partial.may_split;
        const bool passes =
            history->sample_count >= SETTLED_SAMPLES && remaining >= held &&
            held + remaining > normal->high * (1 + findings->error.slack) + noise / 3;
        if (!fails && !passes)
            continue;
        ++*(fails ? &poll.failures : &poll.passes);
        cite_frame(fails ? &poll.failed : &poll.passed, history->partial.frame);
        cite_frame(fails ? &poll.failed : &poll.passed, series->ladder->rungs.items[1].frame);
        if (!observed[fails])
            observed[fails] = result_text(findings->result, "it fired %s after an ACK held for %s",
                                          SECONDS(remaining), SECONDS(held));
    }
    check_poll(check, &poll, observed[0], observed[1],
               tried ? "its tick, its segments or the path's jitter are too large to tell"
                     : why_unmeasured(&findings->evidence, SETTLED_SAMPLES, NEEDS_PROBE));
}

void judge_earliest_resent(const struct findings *findings, const struct rule *rule,
                           struct check *check)
{
    (void)rule;
    check->expected = "a timeout resends the earliest unacknowledged segment";
    if (check_fails_unresent(findings, check))
        return;
    struct poll poll = {0};
    ARRAY_EACH(series, findings->evidence.series) {
        const struct history *history = &series->ladder->history;
        if (!history->had_choice || series->ladder->may_probe)
            continue;
        ++*(history->wrong_segment ? &poll.failures : &poll.passes);
        cite_gap(history->wrong_segment ? &poll.failed : &poll.passed, series, 0);
    }
    check_poll(check, &poll, "it resent the earliest", "it resent a later segment",
               why_unmeasured(&findings->evidence, 3, NEEDS_PROBE));
}
