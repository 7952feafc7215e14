#include "tracking/syn_proxy.h"

static void take_ours(struct syn_proxy *proxy, const struct segment *segment)
{
    if (proxy->stage == SYN_PROXY_UNANSWERED || (segment->flags & (TCP_ACK | TCP_RST)) != TCP_ACK)
        return;
    proxy->stage = SYN_PROXY_CALLING;
    proxy->acked = segment->time;
}

void syn_proxy_follow(struct syn_proxy *proxy, instant opened, const struct segment *segment,
                      bool ours)
{
    if (proxy->stage >= SYN_PROXY_FOUND || segment->icmp_error)
        return;
    if (ours) {
        take_ours(proxy, segment);
    } else if (proxy->stage == SYN_PROXY_UNANSWERED && segment->flags & TCP_SYN) {
        proxy->stage = segment->window ? SYN_PROXY_ABSENT : SYN_PROXY_WINDOW_SHUT;
        proxy->near_rtt = time_max(0, segment->time - opened);
    } else if (proxy->stage == SYN_PROXY_CALLING && !(segment->flags & TCP_SYN)) {
        /* A server that is merely short of memory answers with its window still shut. */
        const bool opens = segment->window && !(segment->flags & TCP_RST);
        proxy->stage = opens ? SYN_PROXY_FOUND : SYN_PROXY_ABSENT;
        proxy->rtt = time_max(proxy->near_rtt, segment->time - proxy->acked);
    }
}
