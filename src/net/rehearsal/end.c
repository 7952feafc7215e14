#include "net/rehearsal/end.h"

/* A close this soon after the cut was on its way anyhow. */
#define CLOSE_GRACE (100 * MILLISECOND)

/* The kernel tells a timer's expiry in ticks, and it may round a timeout by one at each end. */
#define LONGEST_TICK (10 * MILLISECOND)
#define EXPIRY_ERROR (3 * LONGEST_TICK)

struct end end_new(enum party party, const struct endpoint *endpoint)
{
    return (struct end){
        .party = party,
        .endpoint = *endpoint,
        .waiting_since = NEVER,
        .fin_at = NEVER,
        .reset_at = NEVER,
        .reset_heard_at = NEVER,
        .closed_at = NEVER,
        .gone_at = NEVER,
    };
}

/* A client may shut its own direction to mark the end of a request. A server that does is done
 * with the connection, and so is a real server whose close a forwarder passes on. */
static bool is_closed(const struct end *end, const struct socket_state *state)
{
    return !state->held || (end->party == PARTY_SERVER ? state->shut_write : state->shut_both);
}

/* Each look at the same timer narrows down when it is due. */
static void note_timer(struct end *end, const struct socket_sample *sample, instant now)
{
    const struct socket_state *state = &sample->state;
    const bool overdue = state->expires_in == 0;
    const instant from = now + state->expires_in;
    const instant by = sample->answered + state->expires_in;
    const bool same = end->state.exists && state->timer == end->state.timer &&
                      state->unanswered == end->state.unanswered &&
                      (overdue || from <= end->due_by + LONGEST_TICK) &&
                      by >= end->due_from - LONGEST_TICK;
    if (same && overdue)
        return;
    end->due_from = same ? time_max(end->due_from, from) : from;
    end->due_by = same ? time_min(end->due_by, by) : by;
}

void end_look(struct end *end, const struct socket_sample *sample, instant now)
{
    const struct socket_state *state = &sample->state;
    end->looked_at = now;
    end->answered_at = sample->answered;
    if (end->gone_at != NEVER)
        return;
    if (!state->exists) {
        /* A server may have no socket yet, as under TCP_DEFER_ACCEPT. */
        end->gone_at = end->state.exists ? now : NEVER;
        if (end->fin_at != NEVER) /* closed, and done with, since the last look */
            end->closed_at = time_min(end->closed_at, now);
        return;
    }
    if (is_closed(end, state)) {
        end->closed_at = time_min(end->closed_at, now);
    } else {
        end->open_at = now;
        end->fin_at = NEVER;
    }
    note_timer(end, sample, now);
    end->state = *state;
    end->seen_at = now;
}

bool end_is_changing(const struct end *end)
{
    return end->closed_at == end->looked_at || end->gone_at == end->looked_at;
}

bool end_closed_in_outage(const struct end *end, const struct schedule *schedule)
{
    return end->closed_at < end->looked_at &&
           time_min(end->fin_at, end->closed_at) > schedule->cut + CLOSE_GRACE;
}

static bool is_resending(const struct end *end)
{
    return end->state.timer == SOCKET_TIMER_RETRANSMIT ||
           end->state.timer == SOCKET_TIMER_WINDOW_PROBE;
}

enum end_cause end_why_gone(const struct end *end, const struct schedule *schedule)
{
    if (end->gone_at >= end->looked_at)
        return ENDED_NOT;
    /* An older reset was lost on the way. */
    if (end->reset_heard_at <= end->gone_at &&
        end->reset_heard_at >= end->seen_at - schedule->rtt - schedule->jitter - EXPIRY_ERROR)
        return ENDED_RESET;
    if (end->reset_at == NEVER)
        return is_resending(end) ? ENDED_RETRANSMISSION : ENDED_UNKNOWN;
    const bool on_timer = end->reset_at >= end->due_from - EXPIRY_ERROR;
    if (on_timer && end->probing && end->state.timer == SOCKET_TIMER_KEEPALIVE)
        return ENDED_KEEPALIVE;
    /* A closed socket has no application left, and may give up with a reset. */
    if (!end->state.held)
        return on_timer && is_resending(end) ? ENDED_RETRANSMISSION : ENDED_UNKNOWN;
    return ENDED_APPLICATION;
}

/* No interface shows another process's TCP_USER_TIMEOUT. It shows as an end that
 * tcp_retries2 cannot explain: that gives up at the first whole timeout past its deadline. */
static bool shows_user_timeout(const struct end *end, const struct schedule *schedule)
{
    const struct retry_settings *kernel = &schedule->kernel;
    const size_t timeouts = end->state.unanswered;
    const bool gone = end->gone_at != NEVER;
    if (end->state.timer == SOCKET_TIMER_WINDOW_PROBE)
        return gone && timeouts < kernel->retries;
    if (timeouts == 0 || end->resends.count == 0)
        return gone && timeouts == 0 && kernel->retries > 0;
    const size_t since_cut = timeouts < end->resends.count ? timeouts : end->resends.count;
    const instant first = end->resends.items[end->resends.count - since_cut];
    const instant last = ARRAY_LAST(end->resends);
    const bool cut_short =
        (gone || last < end->seen_at) && end->due_by - last < end->state.rto - EXPIRY_ERROR;
    /* The deadline runs from a recovery's first resend, which a loss may put before the cut. */
    const bool too_soon =
        gone && since_cut == timeouts && end->gone_at - schedule->cut < kernel->deadline / 2;
    const bool too_late = last - first > kernel->deadline + EXPIRY_ERROR;
    return cut_short || too_soon || too_late;
}

static enum end_setting setting_of(const struct end *end, enum end_cause cause,
                                   const struct schedule *schedule)
{
    if (cause == ENDED_APPLICATION)
        return SETTING_APPLICATION;
    if (cause == ENDED_RESET || cause == ENDED_UNKNOWN)
        return SETTING_NONE;
    if (!is_resending(end))
        return end->state.timer == SOCKET_TIMER_KEEPALIVE ? SETTING_KEEPALIVE : SETTING_NONE;
    if (!end->state.held)
        return SETTING_ORPHAN_RETRIES;
    return shows_user_timeout(end, schedule) ? SETTING_USER_TIMEOUT : SETTING_RETRIES;
}

/* A packet dates it if there is one. Otherwise it is the earliest time that the looks allow, so
 * that what the client did next never comes before it. */
static instant ended_at(const struct end *end, enum end_cause cause)
{
    if (cause == ENDED_NOT)
        return NEVER;
    if (cause == ENDED_APPLICATION && end->closed_at != NEVER)
        return end->fin_at <= end->closed_at ? end->fin_at : end->open_at;
    if (end->reset_at != NEVER)
        return end->reset_at;
    const instant earliest = cause == ENDED_RESET            ? end->reset_heard_at
                             : cause == ENDED_RETRANSMISSION ? end->due_from
                                                             : end->seen_at;
    return time_max(end->seen_at, time_min(earliest, end->gone_at));
}

struct rehearsed_end end_describe(const struct end *end, enum end_cause cause,
                                  const struct schedule *schedule)
{
    const bool has_timer = cause == ENDED_NOT && end->state.timer != SOCKET_TIMER_NONE;
    const bool closed = end_closed_in_outage(end, schedule);
    struct rehearsed_end described = {
        .cause = cause,
        .setting = setting_of(end, cause, schedule),
        .ended_after = schedule_seconds(schedule, ended_at(end, cause)),
        .closed_after =
            schedule_seconds(schedule, closed ? ended_at(end, ENDED_APPLICATION) : NEVER),
        .timer_due = schedule_seconds(schedule, has_timer ? end->due_from : NEVER),
        .unanswered = end->state.unanswered,
        .window_probes = end->state.timer == SOCKET_TIMER_WINDOW_PROBE,
    };
    ARRAY_EACH(resend, end->resends)
        ARRAY_PUSH(described.sent, schedule_seconds(schedule, *resend));
    return described;
}
