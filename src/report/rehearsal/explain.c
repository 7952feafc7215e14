#include "report/rehearsal/explain.h"

#include <math.h>

struct phrase explain_title(const struct rehearsal *rehearsal)
{
    if (isinf(rehearsal->outage))
        return phrase("Endless outage on port %u", rehearsal->port);
    return phrase("Outage of %s on port %u, then %s", spoken_phrase(rehearsal->outage).text,
                  rehearsal->port, failover_names[rehearsal->then]);
}

struct phrase explain_tries(const struct rehearsed_end *end)
{
    if (end->setting == SETTING_KEEPALIVE)
        return counted(end->unanswered, "unanswered keep-alive", "unanswered keep-alives");
    if (end->window_probes)
        return counted(end->unanswered, "unanswered window probe", "unanswered window probes");
    return counted(end->unanswered, "resend", "resends");
}

/* "the client's TCP gave up after 5 resends". */
static struct phrase reason_of(const struct rehearsal *rehearsal,
                               const struct rehearsed_connection *connection)
{
    const struct connection_ending ending = connection_ending(connection);
    const bool by_server = ending.party == PARTY_SERVER;
    const char *who = party_names[ending.party];
    const char *whose_tcp = by_server && rehearsal->forward ? "forwarder" : who;
    switch (ending.cause) {
    case ENDED_RETRANSMISSION:
    case ENDED_KEEPALIVE:
        return phrase("the %s's TCP gave up after %s", whose_tcp,
                      explain_tries(&connection->ends[ending.party]).text);
    case ENDED_APPLICATION:
        return phrase("the %s's application closed it", who);
    case ENDED_RESET:
        return phrase("the %s reset it",
                      by_server && rehearsal->then == FAILOVER_RESET ? "standby" : who);
    default:
        return phrase("the %s's socket vanished, for a reason that did not show", who);
    }
}

struct phrase explain_connection(const struct rehearsal *rehearsal,
                                 const struct rehearsed_connection *connection)
{
    const struct connection_ending ending = connection_ending(connection);
    const struct rehearsed_end *client = &connection->ends[PARTY_CLIENT];
    if (connection->survived == VERDICT_PASS)
        return connection->stall > 0
                   ? phrase("survived, after a stall of %s", spoken_phrase(connection->stall).text)
                   : phrase("survived, without a stall");
    if (connection->survived == VERDICT_UNKNOWN)
        return phrase("had neither resumed nor died");
    if (ending.cause == ENDED_NOT)
        return phrase("cut for good, and neither end has let go");
    struct phrase text = phrase("died after %s: %s", spoken_phrase(ending.after).text,
                                reason_of(rehearsal, connection).text);
    if (client->cause == ENDED_NOT)
        phrase_append(&text, "; the client still held it");
    else if (client->ended_after > ending.after + SAME_MOMENT)
        phrase_append(&text, "; the client let go after %s",
                      spoken_phrase(client->ended_after).text);
    return text;
}

/* NULL if no end of any has let go. */
static const struct rehearsed_connection *first_to_die(const struct rehearsal *rehearsal)
{
    const struct rehearsed_connection *first = NULL;
    ARRAY_EACH(connection, rehearsal->connections) {
        const struct connection_ending ending = connection_ending(connection);
        if (ending.cause != ENDED_NOT && (!first || ending.after < connection_ending(first).after))
            first = connection;
    }
    return first;
}

/* "The connection", "All 5 connections", "2 of 5 connections". */
static struct phrase subject(size_t count, size_t total)
{
    if (total == 1)
        return phrase("The connection");
    if (count == total)
        return total == 2 ? phrase("Both connections") : phrase("All %zu connections", total);
    return phrase("%zu of %zu connections", count, total);
}

static struct phrase tell_deaths(const struct rehearsal *rehearsal, size_t dead)
{
    const struct phrase who = subject(dead, rehearsal->connections.count);
    const struct rehearsed_connection *first = first_to_die(rehearsal);
    if (!first)
        return phrase("%s %s cut for good, and after %s neither end had let go.", who.text,
                      dead == 1 ? "was" : "were", spoken_phrase(rehearsal->watched).text);
    const double after = connection_ending(first).after;
    return phrase("%s died%s %s %s: %s.", who.text, dead > 1 ? ", the first" : "",
                  spoken_phrase(after).text,
                  after < rehearsal->outage ? "into the outage" : "after the cut",
                  reason_of(rehearsal, first).text);
}

static struct phrase tell_connections(const struct rehearsal *rehearsal,
                                      const struct rehearsal_outcome *outcome)
{
    const size_t total = rehearsal->connections.count;
    if (total == 0)
        return phrase("No connection was open when the path was cut.");
    if (outcome->survived == VERDICT_FAIL)
        return tell_deaths(rehearsal, outcome->counts[VERDICT_FAIL]);
    if (outcome->survived == VERDICT_UNKNOWN)
        return phrase("%s had neither resumed nor died when the rehearsal ended, %s after the cut.",
                      subject(outcome->counts[VERDICT_UNKNOWN], total).text,
                      spoken_phrase(rehearsal->watched).text);
    struct phrase text = phrase("%s survived an outage of %s", subject(total, total).text,
                                spoken_phrase(rehearsal->outage).text);
    if (outcome->stall > 0)
        phrase_append(&text, ", after a stall of %s%s.", total > 1 ? "up to " : "",
                      spoken_phrase(outcome->stall).text);
    else
        phrase_append(&text, ", without a stall.");
    return text;
}

/* Whether the client holds a dead connection on which its kernel runs no timer. */
static bool waits_for_ever(const struct rehearsal *rehearsal)
{
    ARRAY_EACH(connection, rehearsal->connections) {
        const struct rehearsed_end *client = &connection->ends[PARTY_CLIENT];
        if (connection->survived == VERDICT_FAIL && client->cause == ENDED_NOT &&
            client->setting == SETTING_NONE)
            return true;
    }
    return false;
}

/* When the client next sends a keep-alive on a dead connection, at the latest; or NAN. */
static double last_keepalive_due(const struct rehearsal *rehearsal)
{
    double due = NAN;
    ARRAY_EACH(connection, rehearsal->connections) {
        const struct rehearsed_end *client = &connection->ends[PARTY_CLIENT];
        if (connection->survived == VERDICT_FAIL && client->setting == SETTING_KEEPALIVE)
            due = fmax(due, client->timer_due);
    }
    return due;
}

static void tell_hang(struct phrase *text, const struct rehearsal *rehearsal,
                      const struct rehearsal_outcome *outcome)
{
    const struct phrase hang = spoken_phrase(outcome->hang);
    const struct rehearsed_connection *first = first_to_die(rehearsal);
    if (outcome->hang_is_bound && waits_for_ever(rehearsal))
        phrase_append(text,
                      "The client hung for at least %s: with nothing in flight and no keep-alive, "
                      "it would hang for ever, unless it has a longer timeout of its own. ",
                      hang.text);
    else if (outcome->hang_is_bound && !isnan(last_keepalive_due(rehearsal)))
        phrase_append(
            text,
            "The client hung for at least %s, and its next keep-alive was due %s after the cut. ",
            hang.text, spoken_phrase(last_keepalive_due(rehearsal)).text);
    else if (outcome->hang_is_bound)
        phrase_append(text, "The client hung for at least %s. ", hang.text);
    else if (first && outcome->hang > connection_ending(first).after + SAME_MOMENT)
        phrase_append(text, "The client hung for %s. ", hang.text);
}

static struct phrase tell_client(const struct rehearsal *rehearsal,
                                 const struct rehearsal_outcome *outcome)
{
    struct phrase text = {""};
    tell_hang(&text, rehearsal, outcome);
    if (outcome->survived != VERDICT_PASS && !isnan(outcome->recovered))
        phrase_append(&text,
                      outcome->reconnected ? "The client was back on a new connection after %s. "
                                           : "Data flowed again after %s. ",
                      spoken_phrase(outcome->recovered).text);
    if (!isnan(rehearsal->exit_status))
        phrase_append(&text, "The client exited with status %.0f.", rehearsal->exit_status);
    else
        phrase_append(&text, "%s",
                      rehearsal->interrupted ? "The rehearsal was interrupted."
                                             : "The client was stopped at --max-time.");
    return text;
}

struct headline explain_headline(const struct rehearsal *rehearsal)
{
    const struct rehearsal_outcome outcome = rehearsal_outcome(rehearsal);
    return (struct headline){
        .sentence = tell_connections(rehearsal, &outcome),
        .detail = tell_client(rehearsal, &outcome),
        .alarming = outcome.verdict == VERDICT_FAIL || outcome.hang_is_bound,
    };
}

static struct phrase tell_deadline(const struct rehearsal *rehearsal, enum verdict in_time)
{
    static const char *const openings[VERDICT_COUNT] = {
        [VERDICT_UNKNOWN] = "The rehearsal ended too soon to tell whether the client recovers",
        [VERDICT_PASS] = "The client recovered or let go",
        [VERDICT_FAIL] = "The client neither recovered nor let go",
    };
    if (isnan(rehearsal->within))
        return (struct phrase){""};
    return phrase("%s within %s.", openings[in_time], spoken_phrase(rehearsal->within).text);
}

static const char *tell_recovery(const struct rehearsal_outcome *outcome)
{
    if (outcome->worked == VERDICT_PASS)
        return "The client worked again, as required.";
    if (outcome->worked == VERDICT_UNKNOWN)
        return "Recovery was required, and the rehearsal ended too soon to tell.";
    return isnan(outcome->recovered)
               ? "Recovery was required, but no data flowed after the outage."
               : "Recovery was required, but the client failed although data flowed again.";
}

struct phrase explain_demands(const struct rehearsal *rehearsal)
{
    const struct rehearsal_outcome outcome = rehearsal_outcome(rehearsal);
    struct phrase text = tell_deadline(rehearsal, outcome.in_time);
    if (rehearsal->requires_recovery)
        phrase_append(&text, "%s%s", text.text[0] ? " " : "", tell_recovery(&outcome));
    return text;
}
