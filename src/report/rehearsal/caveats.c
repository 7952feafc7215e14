/* What a rehearsal left out, and where its verdict could mislead. */
#include <math.h>

#include "report/rehearsal/explain.h"

/* When a server first closed a connection that went on to survive; or NAN. */
static double first_close_behind_data(const struct rehearsal *rehearsal)
{
    double first = NAN;
    ARRAY_EACH(connection, rehearsal->connections) {
        if (connection->survived == VERDICT_PASS)
            first = fmin(first, connection->ends[PARTY_SERVER].closed_after);
    }
    return first;
}

/* Whether the client's exit, with success, is what closed a connection. */
static bool may_have_finished(const struct rehearsal *rehearsal)
{
    ARRAY_EACH(connection, rehearsal->connections) {
        const struct connection_ending ending = connection_ending(connection);
        if (ending.party == PARTY_CLIENT && ending.cause == ENDED_APPLICATION &&
            ending.after > rehearsal->watched - SAME_MOMENT)
            return rehearsal->exit_status == 0;
    }
    return false;
}

phrase_list explain_caveats(const struct rehearsal *rehearsal)
{
    phrase_list caveats = {0};
    const double closed = first_close_behind_data(rehearsal);
    if (rehearsal->forward)
        ARRAY_PUSH(
            caveats,
            phrase("The server's TCP was not part of the trial: a forwarder stood in for "
                   "%.200s, which may give up sooner. `tprobe probe --outage` tries that end.",
                   rehearsal->forward));
    if (rehearsal->connections.count == 0)
        ARRAY_PUSH(caveats, phrase("To cut a connection, choose an --after at which one is open."));
    if (may_have_finished(rehearsal))
        ARRAY_PUSH(caveats, phrase("The client may just have finished its work. If so, give it "
                                   "work that outlasts the outage."));
    if (!isnan(closed))
        ARRAY_PUSH(caveats,
                   phrase("The server closed a connection %s after the cut, behind data that "
                          "still arrived. That counts as survival, but the data may have "
                          "been an error message.",
                          spoken_phrase(closed).text));
    else if (rehearsal->exit_status > 0 && rehearsal_outcome(rehearsal).survived == VERDICT_PASS)
        ARRAY_PUSH(caveats, phrase("The client failed although TCP carried on. If it succeeds with "
                                   "a short outage, a timeout above TCP ended its work."));
    ARRAY_EACH(note, rehearsal->notes)
        ARRAY_PUSH(caveats, phrase("%s", *note));
    return caveats;
}
