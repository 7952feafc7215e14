#include "inference/survival/judge.h"

#include <math.h>

enum {
    MUTE_AFTER = 5 /* keep-alives of ours: the path would not lose them all */
};

#define GAVE_UP "the server gave up before the transfer resumed"

static struct state_outcome outcome(enum verdict survived, const char *reason)
{
    return (struct state_outcome){survived, NAN, reason};
}

/* The stall lasts until a round trip after the resend that we answered. The proof that the
 * application lives may come much later, but that wait is ours. */
static struct state_outcome resumed(const struct trial_record *record)
{
    struct state_outcome passed = outcome(VERDICT_PASS, NULL);
    if (record->last_resend)
        passed.stall = duration_seconds(record->last_resend - record->began + record->rtt);
    return passed;
}

/* Some stacks give up without a word. A control that was heard later shows that the path works. */
static bool fell_mute(const struct trial_record *record, const struct habits *habits)
{
    return record->unanswered >= MUTE_AFTER && habits->last_heard > record->spoke;
}

static struct state_outcome unanswered(const struct trial_record *record,
                                       const struct habits *habits)
{
    if (fell_mute(record, habits))
        return outcome(VERDICT_FAIL, "the server stopped answering this connection");
    return outcome(VERDICT_UNKNOWN, record->unanswered >= MUTE_AFTER
                                        ? "it fell silent, which a dead path would explain too"
                                        : RUN_ENDED);
}

static bool still_answers(const struct trial_record *record)
{
    if (record->asked > record->announced)
        return record->answered > record->asked;
    return record->replied || (record->keepalives.count &&
                               record->keepalives.last - record->began >= record->mark.length);
}

static double age_at_close(const struct trial_record *record)
{
    return duration_seconds((record->closed ? record->closed : record->reset) - record->opened);
}

struct state_outcome judge_idle_timeout(const struct habits *habits, double outage,
                                        struct result *result)
{
    const double timeout = habits->idle_timeout;
    const struct time_text shown = seconds_text(timeout);
    if (habits->idle_close == IDLE_CLOSE_LOGIN && outage >= timeout)
        return outcome(VERDICT_UNKNOWN,
                       result_text(result,
                                   "the service allows %s to log in, with or without an outage; "
                                   "use tprobe rehearse",
                                   shown.text));
    const bool needs_heartbeats =
        habits->idle_close == IDLE_CLOSE_HEARTBEAT || habits->idle_close == IDLE_CLOSE_UNCLEAR;
    if (!needs_heartbeats || outage * HEARTBEAT_MARGIN <= timeout)
        return outcome(VERDICT_PASS, NULL);
    if (habits->idle_close == IDLE_CLOSE_HEARTBEAT && outage >= timeout)
        return outcome(VERDICT_FAIL,
                       result_text(result,
                                   "the service drops a client that it has not heard for %s",
                                   shown.text));
    return outcome(VERDICT_UNKNOWN,
                   result_text(result,
                               "the service drops a client that it has not heard for %s, so it "
                               "depends on the client's heartbeat; use tprobe rehearse",
                               shown.text));
}

/* A session that was closed died of the outage, unless the control was closed as well. */
static struct state_outcome judge_closed_session(const struct trial_record *record,
                                                 const struct habits *habits, const char *death,
                                                 struct result *result)
{
    const double age = age_at_close(record);
    if (!habits_explain_close(habits, age))
        return habits->watched >= age - duration_seconds(record->announced - record->opened) ||
                       (record->aborted && record->keepalives.count)
                   ? outcome(VERDICT_FAIL, death)
                   : outcome(VERDICT_UNKNOWN, "the service closed the connection, and no control "
                                              "lasted as long; raise --max-time");
    /* If the close came in the watch for keep-alives, the silence before it was the outage. */
    const double outage = duration_seconds(record->mark.length);
    const bool watching = record->mark.state == STATE_WAITING && !record->keepalives.count;
    const struct state_outcome judged = judge_idle_timeout(habits, outage, result);
    if (judged.survived != VERDICT_PASS || watching)
        return judged;
    return judge_idle_timeout(
        habits, habits->idle_close == IDLE_CLOSE_LOGIN ? INFINITY : habits->idle_timeout / 2,
        result);
}

static struct state_outcome judge_reply(const struct trial_record *record,
                                        const struct habits *habits, struct result *result)
{
    const bool closes_anyway = habits->idle_close == IDLE_CLOSE_PROMPT;
    if (habits->is_http || closes_anyway) {
        if (record->resumed && (!record->reset || record->closed || closes_anyway))
            return resumed(record);
        return record->reset ? outcome(VERDICT_FAIL, GAVE_UP) : unanswered(record, habits);
    }
    if (record->closed || record->reset)
        return judge_closed_session(
            record, habits, record->resumed ? "the application had closed the connection" : GAVE_UP,
            result);
    return record->resumed && still_answers(record) ? resumed(record) : unanswered(record, habits);
}

static struct state_outcome judge_download(const struct trial_record *record,
                                           const struct habits *habits)
{
    const bool whole = record->bytes >= TRIAL_WHOLE_SHARE * habits->download_bytes;
    if (record->resumed && (record->bytes - record->bytes_when_announced >= TRIAL_PROOF_BYTES ||
                            (whole && habits->download_ended)))
        return resumed(record);
    if (record->resumed && !whole && (record->closed || record->reset))
        return outcome(VERDICT_FAIL, "the application had given up, and cut the reply short");
    if (!record->resumed && record->reset)
        return outcome(VERDICT_FAIL, GAVE_UP);
    return unanswered(record, habits);
}

static const char *why_waiting_died(const struct trial_record *record, struct result *result)
{
    const unsigned count = record->keepalives.count;
    return count ? result_text(result, "the server gave up after %u unanswered keep-alive%s", count,
                               count == 1 ? "" : "s")
                 : "the server dropped the waiting connection";
}

/* The client of an idle HTTP connection expects it to be closed. */
static struct state_outcome judge_closed_http(const struct trial_record *record,
                                              const struct habits *habits, struct result *result)
{
    const double age = age_at_close(record);
    const bool kept_alive_to_death = record->keepalives.count && !record->closed &&
                                     !(record->aborted && age <= habits->idle_timeout + 1);
    if (record->closed || (habits_explain_close(habits, age) && !kept_alive_to_death))
        return outcome(VERDICT_PASS, "the server closes an idle connection in this time anyway");
    return record->keepalives.count || habits->watched >= age - 1
               ? outcome(VERDICT_FAIL, why_waiting_died(record, result))
               : outcome(VERDICT_UNKNOWN, RUN_ENDED);
}

static struct state_outcome judge_waiting(const struct trial_record *record,
                                          const struct habits *habits, struct result *result)
{
    if (record->closed || record->reset)
        return habits->is_http
                   ? judge_closed_http(record, habits, result)
                   : judge_closed_session(record, habits, why_waiting_died(record, result), result);
    if (!record->returned || !still_answers(record))
        return unanswered(record, habits);
    if (record->began && record->began < record->returned)
        return resumed(record);
    return outcome(
        VERDICT_PASS,
        result_text(result,
                    "no keep-alive came in %s, so an outage across a later one was not tried",
                    seconds_text(duration_seconds(record->returned - record->announced)).text));
}

struct state_outcome judge_trial(const struct trial_record *record, const struct habits *habits,
                                 struct result *result)
{
    if (record->foreign)
        return outcome(VERDICT_UNKNOWN,
                       "something on the path, not the server, ended the connection");
    if (record->mark.state == STATE_DOWNLOAD)
        return judge_download(record, habits);
    return record->mark.state == STATE_REPLY ? judge_reply(record, habits, result)
                                             : judge_waiting(record, habits, result);
}

const char *why_no_download(const struct habits *habits)
{
    return habits->is_http ? NEEDS_LARGE_FILE : NEEDS_LONG_REPLY;
}
