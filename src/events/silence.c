#include "events/silence.h"

enum {
    /* At 10% loss each way, two questions in a million begin such a row by chance. */
    LEAST_MISSED = 8,
    /* SYNs in a row that loss seldom explains, and questions that are worth a check. */
    SEVERAL = 3,
    /* The five keep-alives after which a prober checks the path take two round trips each. */
    FINAL_ROUND_TRIPS = 10,
};

/* A busy host or a full queue may hold an answer back for less than this. */
#define LONGEST_DELAY (800 * MILLISECOND)
#define ONE_BURST (10 * MILLISECOND)
/* Beyond twice the RTT, a SYN-ACK is this late only if the SYN was dropped. */
#define SYN_OVERDUE (200 * MILLISECOND)

static instant overdue_from(const struct silence *silence)
{
    return silence->asked ? silence->asked + 2 * silence->rtt + LONGEST_DELAY : NEVER;
}

static void remember_sent(struct silence *silence, struct sent_segment sent)
{
    struct sent_segment *last = &silence->last_sent[DISTURBANCE_LAST_SENT - 1];
    if (last->kind != sent.kind)
        memmove(silence->last_sent, silence->last_sent + 1,
                sizeof silence->last_sent - sizeof sent);
    *last = sent;
}

void silence_note_sent(struct silence *silence, struct watched_connection *connection,
                       enum sent_kind kind, const struct segment *segment)
{
    if (!silence->asked)
        remember_sent(silence, (struct sent_segment){kind, segment->frame});
    if (kind == SENT_REQUEST || kind == SENT_KEEP_ALIVE)
        connection->poked = kind == SENT_KEEP_ALIVE;
    if (kind != SENT_SYN && kind != SENT_REQUEST && kind != SENT_KEEP_ALIVE)
        return;
    /* The segments of a long request are one question. */
    const bool continues =
        kind == SENT_REQUEST && segment->time - connection->requested < ONE_BURST;
    connection->requested = kind == SENT_REQUEST ? segment->time : connection->requested;
    if (continues && connection->missed)
        return;
    silence->asked = silence->asked ? silence->asked : segment->time;
    silence->latest_asked[silence->ever_asked++ % SILENCE_IN_FLIGHT] = segment->time;
    if (kind == SENT_SYN) {
        silence->syns++;
        if (!silence->waiting_syns++)
            silence->waiting_since = segment->time;
        return;
    }
    if (connection->unanswered == connection->missed)
        ++*(connection->poked && !silence->answers_pokes ? &silence->first_pokes
                                                         : &silence->questions);
    connection->unanswered++;
    connection->missed++;
}

/* The target lives, so the SYNs that are overdue by now were ignored or lost. */
static void count_shunned(struct silence *silence, instant now)
{
    if (now <= silence->waiting_since + 2 * silence->rtt + SYN_OVERDUE)
        return;
    silence->syns_shunned += silence->waiting_syns;
    silence->waiting_syns = 0;
    silence->has_been_full |= silence_shuns_syns(silence);
}

void silence_note_packet(struct silence *silence, const struct segment *segment)
{
    if (silence->questions < SEVERAL)
        count_shunned(silence, segment->time);
    if (segment->time < overdue_from(silence))
        silence->last_packet = (struct stamp){segment->time, segment->frame};
}

static struct disturbance present_silence(const struct silence *silence, enum run_event_kind kind,
                                          struct stamp until)
{
    return (struct disturbance){.kind = kind,
                                .at = silence->last_packet,
                                .since = silence->last_packet.time,
                                .until = until};
}

static void follow_syns(struct silence *silence, const struct watched_connection *connection,
                        const struct segment *answer, bool after_silence)
{
    if (!connection || !connection->first_synack) {
        silence->syn_answered = answer->time;
        silence->waiting_syns = silence->syns_shunned = 0;
        const duration rtt = connection ? time_max(answer->time - connection->opened, 1) : 0;
        if (rtt && (!silence->rtt || rtt < silence->rtt))
            silence->rtt = rtt;
    } else if (after_silence) {
        silence->waiting_syns = 0;
    } else {
        count_shunned(silence, answer->time);
    }
}

/* The questions whose answers could not have come by then. */
static int count_in_flight(const struct silence *silence, instant now)
{
    int count = 0;
    for (size_t i = 0; i < SILENCE_IN_FLIGHT; i++)
        count += silence->latest_asked[i] > now - silence->rtt;
    return count;
}

bool silence_note_answer(struct silence *silence, watched_connections *all,
                         struct watched_connection *connection, const struct segment *segment)
{
    const struct stamp answer = {segment->time, segment->frame};
    const bool ends_silence = silence->rtt && answer.time >= overdue_from(silence);
    if (ends_silence) {
        silence->ended = present_silence(silence, RUN_EVENT_PATH_DOWN, answer);
        /* A full host ignores SYNs too, but answers the connections that it has. */
        const bool may_be_full = silence->has_been_full || silence->questions < SEVERAL;
        silence->ended_evidence =
            (may_be_full ? 0 : (int)silence->syns) - count_in_flight(silence, answer.time);
        silence->ended_is_open = true;
    }
    if (silence->asked) {
        ARRAY_EACH(other, *all) {
            /* One that was being ignored already shows nothing. Once may be loss. */
            if (ends_silence)
                other->owed = other->unanswered - other->missed > 1 ? 0 : other->missed;
            other->missed = 0;
        }
    }
    if (answer.time - silence->answer.time > LONGEST_DELAY)
        silence->before_lull = silence->answer;
    follow_syns(silence, connection, segment, ends_silence && silence->questions >= SEVERAL);
    silence->answer = silence->last_packet = answer;
    silence->asked = 0;
    silence->syns = silence->questions = silence->first_pokes = 0;

    if (connection) {
        silence->answers_pokes |= connection->poked && segment_end(segment) == segment->seq &&
                                  !(segment->flags & TCP_RST);
        if (!connection->poked || silence->answers_pokes)
            silence->ended_evidence += (int)connection->owed;
        connection->owed = connection->unanswered = 0;
    }
    if (!silence->ended_is_open || silence->ended_evidence < LEAST_MISSED)
        return false;
    silence->ended_is_open = false;
    return true;
}

instant silence_in_doubt_since(const struct silence *silence)
{
    return silence->questions + silence->first_pokes >= SEVERAL ? overdue_from(silence) : NEVER;
}

bool silence_shuns_syns(const struct silence *silence)
{
    return silence->syns_shunned >= SEVERAL;
}

bool silence_is_for_good(const struct silence *silence, instant now, struct disturbance *event)
{
    const bool many = silence->questions >= LEAST_MISSED ||
                      (silence->syns >= SEVERAL && !silence_shuns_syns(silence));
    if (!silence->rtt || !many ||
        now - silence->asked < DISTURBANCE_LEAST_ABSENCE + FINAL_ROUND_TRIPS * silence->rtt)
        return false;
    *event = present_silence(silence, RUN_EVENT_TARGET_SILENT, (struct stamp){0});
    event->known = NEVER;
    memcpy(event->last_sent, silence->last_sent, sizeof event->last_sent);
    return true;
}
