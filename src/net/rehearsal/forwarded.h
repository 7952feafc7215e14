/* One forwarded connection: bytes, closes and resets cross it in both directions. */
#ifndef TPROBE_NET_REHEARSAL_FORWARDED_H
#define TPROBE_NET_REHEARSAL_FORWARDED_H

#include <netdb.h>
#include <poll.h>
#include <stdbool.h>

enum {
    FORWARDED_SOCKETS = 2
};

struct forwarded;

/* Takes over an accepted socket, and begins to connect to the first of these addresses. */
struct forwarded *forwarded_open(int accepted, const struct addrinfo *addresses);

/* What to poll for. */
void forwarded_waits(const struct forwarded *forwarded, struct pollfd waits[FORWARDED_SOCKETS]);

/* Does what the poll allows. False when it is over. */
bool forwarded_serve(struct forwarded *forwarded, const struct pollfd waits[FORWARDED_SOCKETS]);

/* The errno of why no address could be reached, or 0. */
int forwarded_failure(const struct forwarded *forwarded);

void forwarded_close(struct forwarded *forwarded);

#endif
