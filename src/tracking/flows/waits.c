#include "tracking/flows/waits.h"

/* Keep-alives are set in whole seconds. Anything much quicker is a copy, or an answer. */
#define KEEPALIVE_GAP_LEAST (500 * MILLISECOND)

/* Shorter than the least RTO in common use, a closed window is ordinary flow control. */
#define CLOSED_LEAST (200 * MILLISECOND)

enum {
    FRAMES_MOST = 256, /* of a longer wait, the first and the last are kept */
    /* The answer to one keep-alive may be missing from the capture alone, but hardly to two. */
    KEEPALIVES_CERTAIN = 3,
};

static struct wait *open_wait(const struct stream *stream)
{
    struct wait *wait = stream->waits ? &stream->waits->latest : NULL;
    return wait && wait->frames.count > 0 && wait->end == END_OPEN ? wait : NULL;
}

static void add_frame(struct wait *wait, const struct segment *segment)
{
    if (wait->frames.count == FRAMES_MOST)
        wait->frames.count--;
    if (wait->frames.count == 0 || ARRAY_LAST(wait->frames) != segment->frame)
        ARRAY_PUSH(wait->frames, segment->frame);
    wait->last = time_max(wait->last, segment->time);
}

static void add_probe(struct wait *wait, const struct segment *segment, duration gap)
{
    if (wait->probes++ == 0)
        wait->first_gap = gap;
    wait->last_gap = gap;
    wait->last_probe = segment->time;
    add_frame(wait, segment);
}

static struct wait *begin(struct stream *stream, enum stall_cause cause,
                          const struct segment *segment)
{
    if (!stream->waits)
        stream->waits = memory_new(1, sizeof *stream->waits);
    struct wait *wait = &stream->waits->latest;
    instant last_through = stream->advanced_at;
    if (wait->end == END_ACKED)
        last_through = time_max(last_through, wait->last);
    if (wait_is_stall(wait))
        ARRAY_PUSH(stream->waits->earlier, *wait);
    else
        ARRAY_FREE(wait->frames);
    *wait = (struct wait){.cause = cause, .start = segment->time, .last_through = last_through};
    add_frame(wait, segment);
    return wait;
}

void waits_free(struct waits *waits)
{
    if (!waits)
        return;
    ARRAY_FREE(waits->latest.frames);
    ARRAY_EACH(wait, waits->earlier)
        ARRAY_FREE(wait->frames);
    ARRAY_FREE(waits->earlier);
    free(waits);
}

void waits_window_closed(struct stream *stream, const struct segment *segment, duration rtt)
{
    if (stream->waits)
        waits_heard(stream, segment);
    struct wait *wait = begin(stream, STALL_CLOSED_WINDOW, segment);
    wait->began_earlier = !stream->hears_acks;
    wait->rtt = rtt;
}

/* The lost segment left no later than the one behind it. */
void waits_hole_filled(struct stream *stream, const struct segment *segment)
{
    const struct sent *behind = sent_log_find_from(&stream->log, stream->acked);
    if (open_wait(stream) || !behind || behind->latest.time > segment->time ||
        segment->time - behind->latest.time > GAP_MOST)
        return;
    const struct segment first = {.frame = behind->latest.frame,
                                  .time = time_max(behind->latest.time, stream->advanced_at)};
    struct wait *wait = begin(stream, STALL_TIMEOUT, &first);
    wait->hole = stream->acked;
    add_probe(wait, segment, segment->time - first.time);
}

/* What is sent just after the window closed was already on its way. */
static void probe_window(struct wait *wait, const struct stream *stream,
                         const struct segment *segment)
{
    const duration gap = segment->time - time_max(wait->start, wait->last_probe);
    const bool is_probe =
        segment_end(segment) != segment->seq || stream_repeats_last_byte(stream, segment);
    if (is_probe && gap > stream_answer_time(stream))
        add_probe(wait, segment, gap);
}

/* A window may open before the first probe. Data that follows at once was waiting for it. */
static void note_release(struct wait *wait, const struct stream *stream,
                         const struct segment *segment)
{
    if (wait->cause == STALL_CLOSED_WINDOW && segment->length > 0 &&
        segment->time - wait->last <= stream_answer_time(stream))
        wait->held_data = true;
}

void waits_sent(struct stream *stream, const struct segment *segment, duration silence)
{
    struct wait *wait = open_wait(stream);
    if (wait && wait->cause == STALL_CLOSED_WINDOW) {
        probe_window(wait, stream, segment);
    } else if (wait && wait->cause == STALL_TIMEOUT) {
        return;
    } else if (segment->length <= 1 && !(segment->flags & (TCP_SYN | TCP_FIN)) &&
               stream_is_idle(stream) && stream_repeats_last_byte(stream, segment) &&
               silence >= KEEPALIVE_GAP_LEAST) {
        add_probe(wait ? wait : begin(stream, STALL_KEEPALIVE, segment), segment, silence);
    } else if (!wait && stream->waits) {
        note_release(&stream->waits->latest, stream, segment);
    }
}

void waits_heard(struct stream *stream, const struct segment *segment)
{
    struct wait *wait = open_wait(stream);
    if (!wait || (wait->cause == STALL_CLOSED_WINDOW && stream->window_closed) ||
        (wait->cause == STALL_TIMEOUT && stream->acked <= wait->hole))
        return;
    wait->end = END_ACKED;
    add_frame(wait, segment);
}

void waits_reset(struct stream *stream, bool by_sender, const struct segment *segment)
{
    struct wait *wait = open_wait(stream);
    if (!wait)
        return;
    wait->end = END_RESET;
    wait->reset_by_sender = by_sender;
    add_frame(wait, segment);
}

static bool keepalives_went_unanswered(const struct wait *wait)
{
    if (wait->probes >= KEEPALIVES_CERTAIN)
        return true;
    if (wait->reset_by_sender)
        return wait->last - wait->start >= KEEPALIVE_GAP_LEAST;
    /* A sender that was answered waits out its whole idle time again. */
    return wait->probes > 1 &&
           (wait->end == END_OPEN || !is_about_as_long(wait->last_gap, wait->first_gap));
}

bool wait_is_stall(const struct wait *wait)
{
    if (wait->frames.count == 0)
        return false;
    if (wait->cause == STALL_KEEPALIVE)
        return keepalives_went_unanswered(wait);
    return wait->cause == STALL_TIMEOUT || ((wait->probes > 0 || wait->held_data) &&
                                            wait->last - wait->start >= CLOSED_LEAST + wait->rtt);
}
