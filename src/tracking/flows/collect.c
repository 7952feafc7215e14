#include "tracking/flows/collect.h"

#include "tracking/flows/cause.h"
#include "tracking/flows/hindsight.h"

enum {
    PASSIVE_HANDSHAKES_MOST = 64,
    /* In last gaps: past the second expiry (2 + 4), should one be missing, with one to spare. */
    GAVE_UP_SILENCE = 7,
};

static bool has_ladders(const struct flow *flow, unsigned side)
{
    const struct recovery *recovery = flow->streams[side].recovery;
    ARRAY_EACH(ladder, recovery->growing) {
        if (ladder_shows_timer(ladder))
            return true;
    }
    return recovery->settled.count > 0;
}

/* Data that falls silent where its ACKs cannot be seen may just have been acknowledged. */
static bool seems_given_up(const struct flow *flow, const struct stream *stream,
                           const struct ladder *ladder, instant now)
{
    const instant last = ARRAY_LAST(ladder->rungs).time;
    const bool answerable = ladder->segment == SEGMENT_SYN || stream->hears_acks;
    const duration silence = (flow->probed ? flow->last_time : now) - last;
    return ladder->end == END_OPEN && answerable && ladder->timer_gap > 0 &&
           ladder->start >= stream->acked && stream->sent_at <= last &&
           stream->recovery->resent_at - last <= burst_length(flow) &&
           silence > GAVE_UP_SILENCE * ladder->timer_gap + SECOND;
}

static void collect_ladders(const struct flow *flow, unsigned side,
                            const struct flow_context *context, struct sender *sender)
{
    const struct stream *stream = &flow->streams[side];
    ARRAY_EACH(ladder, stream->recovery->settled)
        ARRAY_PUSH(sender->ladders, ladder_copy(ladder));
    ARRAY_EACH(ladder, stream->recovery->growing) {
        if (!ladder_shows_timer(ladder))
            continue;
        struct ladder settled = ladder_settled(ladder);
        if (seems_given_up(flow, stream, ladder, context->now))
            settled.end = END_GAVE_UP;
        ARRAY_PUSH(sender->ladders, settled);
    }
}

bool flow_has_findings(const struct flow *flow, unsigned side)
{
    if (flow->probed)
        return flow->transcript && side == flow->server;
    return flow->streams[side].recovery && has_ladders(flow, side);
}

void flow_collect(const struct flow *flow, unsigned side, const struct flow_context *context,
                  struct sender *sender)
{
    const size_t first_ladder = sender->ladders.count;
    if (flow->streams[side].recovery)
        collect_ladders(flow, side, context, sender);
    if (flow->handshake > 0 && (flow->probed || sender->handshakes.count < PASSIVE_HANDSHAKES_MOST))
        ARRAY_PUSH(sender->handshakes, flow->handshake);
    if (flow->probed) {
        sender->probed = true;
        transcript_digest(flow->transcript, sender, first_ladder);
    }
}
