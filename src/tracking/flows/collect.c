#include "tracking/flows/collect.h"

#include "tracking/flows/cause.h"

enum {
    PASSIVE_HANDSHAKES_MOST = 64
};

static bool has_ladders(const struct flow *flow, unsigned side)
{
    const struct recovery *recovery = flow->streams[side].recovery;
    ARRAY_EACH(ascent, recovery->ascents) {
        if (ascent_is_ladder(ascent))
            return true;
    }
    return recovery->ladders.count > 0;
}

/* Data that falls silent where its ACKs cannot be seen may just have been acknowledged. */
static bool seems_given_up(const struct flow *flow, const struct stream *stream,
                           const struct ascent *ascent, instant now)
{
    const struct ladder *ladder = &ascent->ladder;
    const instant last = ARRAY_LAST(ladder->rungs).time;
    const bool answerable = ladder->segment == SEGMENT_SYN || stream->hears_acks;
    const duration silence = (flow->probed ? flow->last_time : now) - last;
    return ladder->end == END_OPEN && answerable && ascent->timer_gap > 0 &&
           ascent->start >= stream->acked && stream->sent_at <= last &&
           stream->recovery->resent_at - last <= burst_length(flow) &&
           silence >
               7 * ascent->timer_gap + SECOND; /* past the second expiry, should one be missing */
}

static void collect_ladders(const struct flow *flow, unsigned side, const struct scene *scene,
                            struct sender *sender)
{
    const struct stream *stream = &flow->streams[side];
    ARRAY_EACH(ladder, stream->recovery->ladders)
        ARRAY_PUSH(sender->ladders, ladder_copy(ladder));
    ARRAY_EACH(ascent, stream->recovery->ascents) {
        if (!ascent_is_ladder(ascent))
            continue;
        struct ladder ladder = ascent_ladder(ascent);
        if (seems_given_up(flow, stream, ascent, scene->now))
            ladder.end = END_GAVE_UP;
        ARRAY_PUSH(sender->ladders, ladder);
    }
}

bool flow_has_findings(const struct flow *flow, unsigned side)
{
    if (flow->probed)
        return flow->transcript && side == flow->server;
    return flow->streams[side].recovery && has_ladders(flow, side);
}

void flow_collect(const struct flow *flow, unsigned side, const struct scene *scene,
                  struct sender *sender)
{
    const size_t first_ladder = sender->ladders.count;
    if (flow->streams[side].recovery)
        collect_ladders(flow, side, scene, sender);
    if (flow->handshake > 0 && (flow->probed || sender->handshakes.count < PASSIVE_HANDSHAKES_MOST))
        ARRAY_PUSH(sender->handshakes, flow->handshake);
    if (flow->probed) {
        sender->probed = true;
        transcript_digest(flow->transcript, sender, first_ladder);
    }
}
