#include "tracking/flows/collect.h"

#include "tracking/flows/cause.h"
#include "tracking/flows/hindsight.h"
#include "tracking/flows/stalls.h"

enum {
    PASSIVE_HANDSHAKES_MOST = 64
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

static bool seems_given_up(const struct flow *flow, const struct stream *stream,
                           const struct ladder *ladder, instant now)
{
    const instant last = ARRAY_LAST(ladder->rungs).time;
    const duration silence = (flow->probed ? flow->last_time : now) - last;
    return ladder->end == END_OPEN && ladder_is_answerable(ladder, stream) &&
           ladder->timer_gap > 0 && ladder->start >= stream->acked && stream->sent_at <= last &&
           stream->recovery->resent_at - last <= burst_length(flow) &&
           silence_is_final(silence, ladder->timer_gap);
}

static struct stamp_span stamps_of(const struct flow *flow, const struct stream *stream,
                                   const struct flow_context *context)
{
    if (context->step_frame > flow->first_frame)
        return (struct stamp_span){0};
    return (struct stamp_span){time_max(stream->last_stamped_at - stream->first_stamped_at, 0),
                               stream->last_tsval - stream->first_tsval};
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
    return (flow->streams[side].recovery && has_ladders(flow, side)) ||
           stream_has_waited(&flow->streams[side]);
}

void flow_collect(const struct flow *flow, unsigned side, const struct flow_context *context,
                  struct sender *sender)
{
    const size_t first_ladder = sender->ladders.count;
    if (flow->streams[side].recovery)
        collect_ladders(flow, side, context, sender);
    const size_t count = sender->ladders.count - first_ladder;
    struct ladder *ladders = count > 0 ? &sender->ladders.items[first_ladder] : NULL;
    for (size_t i = 0; i < count; i++)
        ladders[i].stamps = stamps_of(flow, &flow->streams[side], context);
    if (flow->handshake > 0 && (flow->probed || sender->handshakes.count < PASSIVE_HANDSHAKES_MOST))
        ARRAY_PUSH(sender->handshakes, flow->handshake);
    if (flow->probed) {
        sender->probed = true;
        transcript_digest(flow->transcript, sender, first_ladder);
    } else {
        stalls_collect(flow, side, ladders, count, context->now, &sender->stalls);
    }
}
