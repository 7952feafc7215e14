/* What went wrong around a rehearsal, in words: why the path was never cut, or what a
 * reader of the result should know. */
#ifndef TPROBE_NET_REHEARSAL_PROBLEMS_H
#define TPROBE_NET_REHEARSAL_PROBLEMS_H

#include "net/rehearsal/testbed.h"

struct problems {
    int unreachable; /* the errno of a connection that could not be forwarded */
    bool server_ended;
    uint64_t dropped;
    duration lateness; /* the most by which a look at the sockets was late */
};

/* Adds what has happened since the last call. True if the client has no server. */
bool problems_gather(struct problems *problems, const struct testbed *testbed);

/* For a rehearsal that ended at `end`, before the cut. */
void problems_explain(const struct problems *problems, const struct testbed *testbed,
                      const struct monitor *monitor, instant end, struct error *error);

void problems_note(const struct problems *problems, const struct testbed *testbed,
                   struct rehearsal *rehearsal);

#endif
