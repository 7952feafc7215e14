#include "tracking/flows/transmission.h"

/* How far apart copies come. */
#define MIRROR_DELAY MILLISECOND           /* through one switch or host */
#define HOP_DELAY (15 * MILLISECOND)       /* through a router; over 12 ms has been seen */
#define NUMBERED_DELAY (100 * MILLISECOND) /* where an equal IP ID is no chance */
#define QUEUE_DELAY (150 * MILLISECOND)    /* through a full queue, yet sooner than an RTO */
#define CERTAIN_DELAY SECOND               /* where every sign agrees */

/* How long after a packet a look-alike is still taken for its copy. The
 * stronger the likeness, the longer: no one sign is proof, since some senders
 * keep the IP ID of a resend, and some middleboxes change that of a copy. */
static duration copy_window(const struct transmission *sent, const struct segment *segment,
                            bool ids_vary)
{
    const bool stamped = sent->has_tsval && segment->options & OPTION_TIMESTAMPS;
    const bool moved = sent->vantage != segment->vantage || sent->ttl != segment->ttl;
    if (stamped && sent->tsval != segment->tsval)
        return 0;
    if (sent->ip_id != segment->ip_id) {
        /* An offloaded segment may be seen again in pieces, each with its own ID. */
        if (moved)
            return stamped ? QUEUE_DELAY : HOP_DELAY;
        return MIRROR_DELAY;
    }
    if (moved || segment->link_retry)
        return stamped || segment->ip_id != 0 ? CERTAIN_DELAY : QUEUE_DELAY;
    return ids_vary ? NUMBERED_DELAY : HOP_DELAY;
}

bool transmission_is_copied_by(const struct transmission *sent, const struct segment *segment,
                               bool ids_vary)
{
    /* Frames from two interfaces need not be in order. */
    const duration apart = time_max(segment->time - sent->time, sent->time - segment->time);
    return apart <= copy_window(sent, segment, ids_vary);
}
