#include "tracking/flows/padding.h"

/* A resend would be the same again, whereas this starts at the same byte with other contents. */
static bool disowns_last(const struct stream *stream, const struct stream *peer,
                         const struct segment *segment)
{
    const struct sent *last = &stream->log.items[stream->log.count - 1];
    if (segment->seq != (uint32_t)last->start || stream->acked > last->start)
        return false;
    return !may_be_padding(segment) || segment_end(segment) - segment->seq != last->length ||
           (peer->hears_acks && stream_locate(peer, segment->ack) > peer->acked);
}

bool padding_check(struct stream *stream, const struct stream *peer, const struct segment *segment)
{
    if (stream->ends_in_doubt && disowns_last(stream, peer, segment)) {
        stream->next = stream->log.items[--stream->log.count].start;
        stream->timing &= stream->timed_end <= stream->next;
        stream->pads = true;
    }
    stream->ends_in_doubt = false;
    /* Data cannot run on from the last acknowledged byte, but a padded keep-alive seems to. */
    const bool is_keep_alive = stream_is_idle(stream) && stream_repeats_last_byte(stream, segment);
    return may_be_padding(segment) && (stream->pads || is_keep_alive);
}
