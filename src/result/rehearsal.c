#include "result/rehearsal.h"

#include <math.h>

const char *const party_names[PARTY_COUNT] = {"client", "server"};
const char *const end_cause_names[ENDED_COUNT] = {
    NULL, "retransmission", "keepalive", "application", "reset", "unknown",
};
const char *const end_setting_names[SETTING_COUNT] = {
    NULL, "tcp_retries2", "tcp_orphan_retries", "TCP_USER_TIMEOUT", "keepalive", "application",
};

void rehearsal_free(struct rehearsal *rehearsal)
{
    if (!rehearsal)
        return;
    ARRAY_EACH(connection, rehearsal->connections) {
        for (enum party party = 0; party < PARTY_COUNT; party++)
            ARRAY_FREE(connection->ends[party].sent);
    }
    ARRAY_EACH(note, rehearsal->notes)
        free(*note);
    ARRAY_FREE(rehearsal->connections);
    ARRAY_FREE(rehearsal->reconnections);
    ARRAY_FREE(rehearsal->notes);
    free(rehearsal->forward);
    free(rehearsal);
}

/* An end that let go of its own accord comes before one that was reset. */
static bool precedes(const struct rehearsed_end *one, const struct rehearsed_end *other)
{
    if (one->cause == ENDED_NOT || other->cause == ENDED_NOT)
        return one->cause != ENDED_NOT;
    if ((one->cause == ENDED_RESET) != (other->cause == ENDED_RESET))
        return one->cause != ENDED_RESET;
    return one->ended_after < other->ended_after;
}

struct connection_ending connection_ending(const struct rehearsed_connection *connection)
{
    const struct rehearsed_end *client = &connection->ends[PARTY_CLIENT];
    const struct rehearsed_end *server = &connection->ends[PARTY_SERVER];
    const struct rehearsed_end *first = precedes(server, client) ? server : client;
    const bool by_server = (first == server) != (first->cause == ENDED_RESET);
    if (first->cause == ENDED_NOT)
        return (struct connection_ending){.after = NAN};
    return (struct connection_ending){by_server ? PARTY_SERVER : PARTY_CLIENT, first->cause,
                                      first->ended_after, first->setting};
}

static void count_connection(struct rehearsal_outcome *outcome, const struct rehearsal *rehearsal,
                             const struct rehearsed_connection *connection)
{
    const struct rehearsed_end *client = &connection->ends[PARTY_CLIENT];
    outcome->counts[connection->survived]++;
    if (connection->survived == VERDICT_PASS) {
        outcome->stall = fmax(outcome->stall, connection->stall);
        outcome->recovered = fmin(outcome->recovered, connection->data_after);
    } else if (client->cause == ENDED_NOT) {
        outcome->hang_is_bound |= connection->survived == VERDICT_FAIL;
    } else {
        outcome->hang = fmax(outcome->hang, client->ended_after);
    }
    if (outcome->hang_is_bound)
        outcome->hang = rehearsal->watched;
}

static enum verdict judge_time(const struct rehearsal *rehearsal,
                               const struct rehearsal_outcome *outcome)
{
    if (isnan(rehearsal->within) || outcome->recovered <= rehearsal->within)
        return VERDICT_PASS;
    /* When the client was last held up: an idle survivor never held it up at all. */
    double free_after = rehearsal->connections.count > 0 ? 0 : fmin(outcome->recovered, INFINITY);
    ARRAY_EACH(connection, rehearsal->connections) {
        const struct rehearsed_end *client = &connection->ends[PARTY_CLIENT];
        if (connection->survived == VERDICT_PASS)
            free_after = fmax(free_after, connection->stall > 0 ? connection->resumed_after : 0);
        else
            free_after = fmax(free_after, client->cause ? client->ended_after : INFINITY);
    }
    if (!isnan(rehearsal->exit_status))
        free_after = fmin(free_after, rehearsal->watched);
    if (free_after <= rehearsal->within)
        return VERDICT_PASS;
    return rehearsal->watched >= rehearsal->within ? VERDICT_FAIL : VERDICT_UNKNOWN;
}

/* Data alone proves too little: a client may reconnect, and crash of the old connection's error. */
static enum verdict judge_recovery(const struct rehearsal *rehearsal,
                                   const struct rehearsal_outcome *outcome)
{
    if (rehearsal->exit_status > 0)
        return VERDICT_FAIL;
    if (!isnan(outcome->recovered))
        return VERDICT_PASS;
    return rehearsal->interrupted ? VERDICT_UNKNOWN : VERDICT_FAIL;
}

static enum verdict judge(const struct rehearsal *rehearsal,
                          const struct rehearsal_outcome *outcome)
{
    /* Nothing survives an endless outage, so there --within takes the place of that demand. */
    const bool must_survive = rehearsal->then == FAILOVER_RESUME &&
                              (isfinite(rehearsal->outage) || isnan(rehearsal->within));
    if (outcome->in_time == VERDICT_FAIL || (must_survive && outcome->survived == VERDICT_FAIL))
        return VERDICT_FAIL;
    if (rehearsal->requires_recovery && outcome->worked != VERDICT_PASS)
        return outcome->worked;
    const bool untried = rehearsal->connections.count + rehearsal->reconnections.count == 0;
    return untried || outcome->counts[VERDICT_UNKNOWN] > 0 ? VERDICT_UNKNOWN : outcome->in_time;
}

struct rehearsal_outcome rehearsal_outcome(const struct rehearsal *rehearsal)
{
    struct rehearsal_outcome outcome = {.stall = NAN, .hang = NAN, .recovered = NAN};
    ARRAY_EACH(connection, rehearsal->connections)
        count_connection(&outcome, rehearsal, connection);
    ARRAY_EACH(reconnection, rehearsal->reconnections) {
        if (isnan(reconnection->data_after) || outcome.recovered <= reconnection->data_after)
            continue;
        outcome.recovered = reconnection->data_after;
        outcome.reconnected = true;
    }
    if (outcome.counts[VERDICT_FAIL] > 0)
        outcome.survived = VERDICT_FAIL;
    else if (outcome.counts[VERDICT_PASS] > 0 && outcome.counts[VERDICT_UNKNOWN] == 0)
        outcome.survived = VERDICT_PASS;
    outcome.in_time = judge_time(rehearsal, &outcome);
    outcome.worked = judge_recovery(rehearsal, &outcome);
    outcome.verdict = judge(rehearsal, &outcome);
    return outcome;
}
