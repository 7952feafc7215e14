/* Stalls that began together, as an outage leaves them. Instants are as in a stall. */
#ifndef TPROBE_RESULT_INCIDENT_H
#define TPROBE_RESULT_INCIDENT_H

#include "result/stall.h"

/* Stalls that something else owns. */
typedef ARRAY(const struct stall *) stall_refs;

struct incident {
    stall_refs stalls; /* the earliest first */
    double start, end; /* of the first to begin, and of the last to end */
    double longest;    /* the duration of the longest */
    double total;      /* and of them all */
    bool may_be_longer;
    enum stall_cause cause; /* of most of them */

    /* A connection counts once, by how its last stall ended. The rest were still stalled. */
    size_t connections, resumed, died;
    size_t given_up; /* of the dead, those that a stalled sender ended itself */

    struct address common; /* at one end of every connection; or unset */
    bool common_is_server;

    /* The outage lay between the last packet that got through and the first one after, and it
     * went on until the last that was lost. Each is NAN where the stalls do not show it. */
    double last_through, last_lost, first_through;
};

/* Takes over the list, which is in order and not empty. */
struct incident incident_of(stall_refs stalls);
void incident_free(struct incident *incident);

/* The address that most of the stalls have at either end, a server's before a client's. */
struct shared_address {
    struct address address;
    bool is_server;
    size_t count;
};

struct shared_address most_shared_address(const stall_refs *stalls);

#endif
