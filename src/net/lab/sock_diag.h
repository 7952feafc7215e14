/* What the kernel says of the TCP sockets in a network namespace (sock_diag(7)). */
#ifndef TPROBE_NET_LAB_SOCK_DIAG_H
#define TPROBE_NET_LAB_SOCK_DIAG_H

#include "base/address.h"
#include "base/array.h"
#include "base/error.h"
#include "base/time.h"

struct netlink;

typedef ARRAY(struct endpoint) endpoint_list;

enum socket_timer {
    SOCKET_TIMER_NONE,
    SOCKET_TIMER_RETRANSMIT,
    SOCKET_TIMER_KEEPALIVE,
    SOCKET_TIMER_WINDOW_PROBE,
};

struct socket_state {
    bool exists;
    bool held;       /* its application has not closed it */
    bool shut_write; /* by shutdown() or close() */
    bool shut_both;  /* the same, and not because the peer closed */
    bool full;       /* a write would block */
    uint32_t queued; /* bytes written and not acknowledged; a FIN counts as one */
    enum socket_timer timer;
    duration expires_in; /* 0 once it is overdue */
    duration rto;
    unsigned unanswered; /* timeouts or probes in a row */
};

/* For the calling thread's namespace, for good. Release with netlink_close(). NULL on failure. */
struct netlink *sock_diag_open(struct error *error);

/* Every listening socket's address. Release with ARRAY_FREE(). */
endpoint_list sock_diag_listeners(struct netlink *netlink);

struct socket_state sock_diag_state(struct netlink *netlink, const struct endpoint *local,
                                    const struct endpoint *remote);

#endif
