#include "tracking/flows/stalls.h"

#include "tracking/flows/hindsight.h"
#include "tracking/flows/waits.h"

#include <math.h>

/* In last gaps: a doubling, and the eighth by which a timer may be late. */
#define NEXT_EXPIRY_MOST 2.25

/* A stall by itself, before it is joined to those that it overlaps. */
struct part {
    struct stall stall; /* without its duration */
    instant start, end;
    instant certain; /* when a timer showed that the sender was stuck */
};

typedef ARRAY(struct part) part_list;

/* In whole microseconds, so that a saved stall reads back the same. */
static double epoch_seconds(instant time)
{
    const int64_t microseconds = time / MICROSECOND;
    return (double)microseconds / 1e6;
}

static enum stall_ender ender_of(enum ladder_end end, bool reset_by_sender)
{
    if (end == END_RESET)
        return reset_by_sender ? ENDER_SENDER : ENDER_PEER;
    return end == END_GAVE_UP ? ENDER_SENDER : ENDER_NOBODY;
}

/* Whether the ladder's last ACK or RST marks the moment at which the sender stopped waiting.
 * One that comes long after the resends have ceased finds it over. */
static bool ends_on_time(const struct ladder *ladder, const struct stream *stream)
{
    const duration silence = ladder->ended - ARRAY_LAST(ladder->rungs).time;
    if (ladder->end != END_ACKED && ladder->end != END_RESET)
        return false;
    /* New data stands in for an unseen ACK, but the application may have had none for a while. */
    if (ladder->end == END_ACKED && !stream->hears_acks)
        return silence <= ladder->timer_gap;
    /* A socket that answers with an RST was gone before; since when, only its resends tell. */
    if (ladder->reset_by_sender && ladder->reset_answers)
        return silence <= duration_scale(ladder->timer_gap, NEXT_EXPIRY_MOST);
    return (ladder->reset_by_sender && ladder_is_answerable(ladder, stream)) ||
           !silence_is_final(silence, ladder->timer_gap);
}

static size_t first_timeout(const struct ladder *ladder)
{
    size_t rung = 1;
    while (rung < ladder->rungs.count && !ladder->rungs.items[rung].timeout)
        rung++;
    return rung;
}

static void add_ladder(part_list *parts, const struct ladder *ladder, const struct stream *stream)
{
    const struct rung *rungs = ladder->rungs.items;
    const size_t last = ladder->rungs.count - 1;
    const size_t timeout = first_timeout(ladder);
    if (timeout > last || (ladder->clock_stepped && !ladder->drew_icmp))
        return;

    const bool on_time = ends_on_time(ladder, stream);
    enum ladder_end end = ladder->end;
    if (end == END_RESET && !on_time)
        end = ladder_is_answerable(ladder, stream) ? END_GAVE_UP : END_OPEN;
    struct part part = {
        .stall = {.cause = STALL_TIMEOUT,
                  .end = end,
                  .ended_by = ender_of(end, ladder->reset_by_sender),
                  .began_earlier = !ladder->from_start && !ladder->progress,
                  .last_through = ladder->progress ? epoch_seconds(ladder->progress) : NAN,
                  .last_lost = epoch_seconds(rungs[end == END_GAVE_UP ? last : last - 1].time)},
        .start = time_max(rungs[0].time, time_min(ladder->progress, rungs[timeout].time)),
        .end = on_time ? ladder->ended : rungs[last].time,
        .certain = rungs[timeout].time,
    };
    ARRAY_EACH(rung, ladder->rungs)
        ARRAY_PUSH(part.stall.frames, rung->frame);
    if (on_time && ladder->end_frame > rungs[last].frame)
        ARRAY_PUSH(part.stall.frames, ladder->end_frame);
    ARRAY_PUSH(*parts, part);
}

static void add_wait(part_list *parts, const struct wait *wait, instant now)
{
    if (!wait_is_stall(wait))
        return;
    const bool is_keepalive = wait->cause == STALL_KEEPALIVE;
    /* Window probes back off from too many first gaps to say when one is missing. */
    const bool gave_up =
        wait->end == END_OPEN && is_keepalive && silence_is_final(now - wait->last, wait->last_gap);
    const enum ladder_end end = gave_up ? END_GAVE_UP : wait->end;
    const bool lost_last = gave_up || wait->reset_by_sender;
    const instant last_lost = wait->last_probe - (lost_last ? 0 : wait->last_gap);
    struct part part = {
        .stall = {.cause = wait->cause,
                  .end = end,
                  .ended_by = ender_of(end, wait->reset_by_sender),
                  .began_earlier = wait->began_earlier,
                  .last_through =
                      wait->cause != STALL_CLOSED_WINDOW ? epoch_seconds(wait->last_through) : NAN,
                  .last_lost = is_keepalive ? epoch_seconds(last_lost) : NAN},
        .start = wait->start,
        .end = wait->last,
        .certain = wait->cause == STALL_TIMEOUT ? wait->last_probe : wait->start,
    };
    ARRAY_EACH(frame, wait->frames)
        ARRAY_PUSH(part.stall.frames, *frame);
    ARRAY_PUSH(*parts, part);
}

static int compare_parts(const void *left, const void *right)
{
    const struct part *a = left;
    const struct part *b = right;
    if (a->certain != b->certain)
        return a->certain < b->certain ? -1 : 1;
    return a->stall.frames.items[0] < b->stall.frames.items[0] ? -1 : 1;
}

/* The earlier part gives the cause, and the one that lasts longer the end. */
static void join(struct part *part, struct part *later)
{
    if (later->end >= part->end) {
        part->end = later->end;
        part->stall.end = later->stall.end;
        part->stall.ended_by = later->stall.ended_by;
    }
    part->stall.last_lost = fmax(part->stall.last_lost, later->stall.last_lost);
    ARRAY_EACH(frame, later->stall.frames) {
        if (*frame > ARRAY_LAST(part->stall.frames))
            ARRAY_PUSH(part->stall.frames, *frame);
    }
    ARRAY_FREE(later->stall.frames);
}

bool stream_has_waited(const struct stream *stream)
{
    const struct waits *waits = stream->waits;
    return waits && (waits->earlier.count > 0 || wait_is_stall(&waits->latest));
}

void stalls_collect(const struct flow *flow, unsigned side, const struct ladder *ladders,
                    size_t count, instant now, stall_list *stalls)
{
    const struct stream *stream = &flow->streams[side];
    part_list parts = {0};
    for (size_t i = 0; i < count; i++)
        add_ladder(&parts, &ladders[i], stream);
    if (stream->waits) {
        ARRAY_EACH(wait, stream->waits->earlier)
            add_wait(&parts, wait, now);
        add_wait(&parts, &stream->waits->latest, now);
    }
    ARRAY_SORT(parts, compare_parts);

    instant resumed = 0;
    for (size_t next = 0; next < parts.count;) {
        struct part *part = &parts.items[next++];
        while (next < parts.count && parts.items[next].certain < part->end)
            join(part, &parts.items[next++]);
        /* A segment may have been sent before the last stall, and time out only after it. */
        const instant start = time_max(part->start, resumed);
        resumed = part->end;
        part->stall.src = flow->ends[side];
        part->stall.dst = flow->ends[!side];
        part->stall.by_server = side == flow->server;
        part->stall.start = epoch_seconds(start);
        part->stall.duration = epoch_seconds(part->end - start);
        ARRAY_PUSH(*stalls, part->stall);
    }
    ARRAY_FREE(parts);
}
