#include "cli/commands/rehearse_progress.h"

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
    if (!waiting && !held)
        phrase_append(&text, "; waiting for the client to exit");
    return text;
}

static struct phrase resends_of(const struct rehearsal *rehearsal)
{
    struct phrase text = {""};
    for (enum party party = 0; party < PARTY_COUNT; party++) {
        unsigned most = 0;
        ARRAY_EACH(connection, rehearsal->connections) {
            const struct rehearsed_end *end = &connection->ends[party];
            if (connection->survived != VERDICT_PASS && !end->cause && end->unanswered > most)
                most = end->unanswered;
        }
        if (most)
            phrase_append(&text, "; the %s has tried %s", party_names[party],
                          counted(most, "more time", "more times").text);
    }
    return text;
}

void rehearse_progress_show(void *context, duration elapsed, enum port_use contact,
                            const struct rehearsal *so_far)
{
    struct rehearse_progress *progress = context;
    const struct options *options = progress->options;
    const duration silence = elapsed - progress->last_line;
    const bool due =
        silence >= time_min(LONGEST_SILENCE, time_max(FIRST_REMINDER, progress->last_line));
    if (options->quiet)
        return;
    if (!so_far) {
        if (!due || contact == CONTACT_DATA)
            return;
        fprintf(stderr, "tprobe: waiting for the client's first data on port %u\n", options->port);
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
