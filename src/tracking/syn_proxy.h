/* Recognises a SYN proxy, which answers the handshake itself and only then calls the server.
 *
 *   prober          proxy          server
 *   SYN -->
 *       <-- SYN-ACK, window 0
 *   ACK -->               SYN -->
 *                             <-- SYN-ACK
 *       <-- ACK, window open  ACK -->
 *
 * So the first round trip ends at the proxy, and the second spans the whole path. */
#ifndef TPROBE_TRACKING_SYN_PROXY_H
#define TPROBE_TRACKING_SYN_PROXY_H

#include "packet/segment.h"

enum syn_proxy_stage {
    SYN_PROXY_UNANSWERED,
    SYN_PROXY_WINDOW_SHUT,
    SYN_PROXY_CALLING,
    SYN_PROXY_FOUND,
    SYN_PROXY_ABSENT,
};

/* A zeroed one has seen only the SYN. */
struct syn_proxy {
    enum syn_proxy_stage stage;
    instant acked;     /* our last packet before the window opened */
    duration near_rtt; /* to the proxy */
    duration rtt;      /* to the server, once found */
};

/* Takes each later segment of a connection whose SYN left at `opened`. */
void syn_proxy_follow(struct syn_proxy *proxy, instant opened, const struct segment *segment,
                      bool ours);

static inline bool syn_proxy_found(const struct syn_proxy *proxy)
{
    return proxy->stage == SYN_PROXY_FOUND;
}

/* The RTT sample that the server took from its own handshake, however long we held ours. */
static inline duration syn_proxy_server_sample(const struct syn_proxy *proxy)
{
    return proxy->rtt - proxy->near_rtt;
}

#endif
