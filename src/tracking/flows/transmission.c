#include "tracking/flows/transmission.h"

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
            return stamped ? 150 * MILLISECOND : 15 * MILLISECOND;
        return MILLISECOND;
    }
    if (moved || segment->link_retry)
        return stamped || segment->ip_id != 0 ? SECOND : 150 * MILLISECOND;
    return ids_vary ? 100 * MILLISECOND : 15 * MILLISECOND;
}

bool transmission_is_copied_by(const struct transmission *sent, const struct segment *segment,
                               bool ids_vary)
{
    /* Frames from two interfaces need not be in order. */
    const duration apart = time_max(segment->time - sent->time, sent->time - segment->time);
    return apart <= copy_window(sent, segment, ids_vary);
}
