#include "cli/commands/rehearse_progress.h"

#include "report/rehearsal/explain.h"

#define SHORTEST_SILENCE SECOND /* between two changes, for a pool that dies one by one */
#define FIRST_REMINDER (5 * SECOND)
#define LONGEST_SILENCE MINUTE

static struct phrase state_of(const struct rehearsal *rehearsal)
{
    const struct rehearsal_outcome outcome = rehearsal_outcome(rehearsal);
    size_t dead = 0;
    size_t held = 0;
    ARRAY_EACH(connection, rehearsal->connections) {
        const bool ended = connection_ending(connection).cause != ENDED_NOT;
        dead += ended;
        held += ended && connection->ends[PARTY_CLIENT].cause == ENDED_NOT;
    }
    const size_t alive = outcome.counts[VERDICT_PASS];
    const size_t waiting = rehearsal->connections.count - alive - dead;
    struct phrase text =
        phrase("%s", rehearsal->watched < rehearsal->outage ? "path cut" : "path back");
    if (waiting)
        phrase_append(&text, ", %s waiting", counted(waiting, "connection", "connections").text);
    if (alive)
        phrase_append(&text, ", %zu survived", alive);
    if (dead)
        phrase_append(&text, ", %zu dead%s", dead, held ? " (the client has not noticed)" : "");
    if (outcome.reconnected)
        phrase_append(&text, ", the client is back");
    if (outcome.in_time == VERDICT_FAIL)
        phrase_append(&text, ", --within missed");
    if (!waiting && !held)
        phrase_append(&text, "; waiting for the client to exit");
    return text;
}

static struct phrase resends_of(const struct rehearsal *rehearsal)
{
    struct phrase text = {""};
    for (enum party party = 0; party < PARTY_COUNT; party++) {
        const struct rehearsed_end *busiest = NULL;
        ARRAY_EACH(connection, rehearsal->connections) {
            const struct rehearsed_end *end = &connection->ends[party];
            if (connection->survived != VERDICT_PASS && !end->cause && end->setting &&
                end->unanswered > (busiest ? busiest->unanswered : 0))
                busiest = end;
        }
        if (busiest)
            phrase_append(&text, "; %s by the %s", explain_tries(busiest).text, party_names[party]);
    }
    return text;
}

void rehearse_progress_show(struct rehearse_progress *progress, duration elapsed, enum port_use use,
                            const struct rehearsal *so_far)
{
    const struct options *options = progress->options;
    if (elapsed < progress->last_line) /* the client has started, and its time with it */
        progress->last_line = 0;
    const duration silence = elapsed - progress->last_line;
    const bool due =
        silence >= time_min(LONGEST_SILENCE, time_max(FIRST_REMINDER, progress->last_line));
    if (options->quiet)
        return;
    if (!so_far) {
        if (!due || use == PORT_DATA)
            return;
        fprintf(stderr, "tprobe: waiting for %s on port %u\n",
                use == PORT_NO_SERVER ? "the server to listen" : "the client's first data",
                options->port);
        progress->last_line = elapsed;
        return;
    }
    const struct phrase state = state_of(so_far);
    const bool changed = strcmp(state.text, progress->last.text) != 0;
    if (!progress->has_cut)
        fprintf(
            stderr, "tprobe: port %u is cut, with %s open; Ctrl-C stops and keeps what is known\n",
            options->port, counted(so_far->connections.count, "connection", "connections").text);
    else if (due || (changed && silence >= SHORTEST_SILENCE))
        fprintf(stderr, "tprobe: after %s: %s%s\n", spoken_phrase(so_far->watched).text, state.text,
                resends_of(so_far).text);
    else
        return;
    progress->has_cut = true;
    progress->last = state;
    progress->last_line = elapsed;
}
