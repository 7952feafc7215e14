/* Tells the analyser the story of a connection, one packet a call, as a passive capture would. */
#ifndef TPROBE_TESTS_STORY_H
#define TPROBE_TESTS_STORY_H

#include "unit.h"

#include "conformance/conformance.h"
#include "tracking/tracker.h"

#include <math.h>

enum side {
    CLIENT,
    SERVER,
};

struct story {
    struct tracker *tracker;
    struct segment last;
    instant now;
    uint16_t client_port;
    uint32_t origins[2]; /* each side's initial sequence number; the story counts from them */
    uint32_t acks[2];    /* what each side acknowledges */
    uint16_t windows[2];
    uint16_t ip_ids[2];
    bool fixed_ip_id;
    bool timestamps; /* of 1 ms, on a clock that `clock_error` does not touch */
    bool sack;
    bool hidden[2]; /* the capture lacks that side's packets */
    duration clock_error;
    uint32_t tsvals[2];
    ARRAY(struct result *) results;
};

static inline struct story story_begin(void)
{
    return (struct story){
        .tracker = tracker_new(),
        .now = 1700000000 * SECOND,
        .client_port = 40000,
        .origins = {0x10000000, 0x20000000},
        .acks = {1, 1},
        .windows = {8192, 8192},
        .ip_ids = {100, 200},
    };
}

/* Shows the capture a packet, `gap` seconds after the last. */
static inline void show(struct story *story, double gap, struct segment segment)
{
    story->now += llround(gap * 1e9);
    segment.time = story->now + story->clock_error;
    segment.frame = story->last.frame + 1;
    tracker_add(story->tracker, &segment);
    story->last = segment;
}

static inline struct segment compose(struct story *story, double gap, enum side side, uint8_t flags,
                                     uint32_t seq, uint32_t length)
{
    const struct endpoint ends[] = {{address_from_v4("\xc0\0\2\1"), story->client_port},
                                    {address_from_v4("\xc0\0\2\2"), 80}};
    story->tsvals[side] = (uint32_t)((story->now + llround(gap * 1e9)) / MILLISECOND);
    return (struct segment){
        .src = ends[side],
        .dst = ends[!side],
        .seq = story->origins[side] + seq,
        .ack = flags & TCP_ACK ? story->origins[!side] + story->acks[side] : 0,
        .length = length,
        .tsval = story->timestamps ? story->tsvals[side] : 0,
        .tsecr = story->timestamps ? story->tsvals[!side] : 0,
        .window = story->windows[side],
        .mss = flags & TCP_SYN ? 1460 : 0,
        .ip_id = story->fixed_ip_id ? 0 : story->ip_ids[side]++,
        .flags = flags,
        .options = (uint8_t)((story->timestamps ? OPTION_TIMESTAMPS : 0) |
                             (flags & TCP_SYN ? OPTION_MSS : 0) |
                             (story->sack && flags & TCP_SYN ? OPTION_SACK_PERMITTED : 0)),
        .ttl = 64,
    };
}

static inline void sends(struct story *story, double gap, enum side side, uint8_t flags,
                         uint32_t seq, uint32_t length)
{
    const struct segment segment = compose(story, gap, side, flags, seq, length);
    if (story->hidden[side])
        story->now += llround(gap * 1e9);
    else
        show(story, gap, segment);
}

static inline void data(struct story *story, double gap, uint32_t seq, uint32_t length)
{
    sends(story, gap, SERVER, TCP_ACK, seq, length);
}

static inline void ack(struct story *story, double gap, uint32_t through)
{
    story->acks[CLIENT] = through;
    sends(story, gap, CLIENT, TCP_ACK, 1, 0);
}

/* Three frames, captured beside the server at a 20 ms RTT. */
static inline void handshake(struct story *story)
{
    sends(story, 0.001, CLIENT, TCP_SYN, 0, 0);
    sends(story, 0.0001, SERVER, TCP_SYN | TCP_ACK, 0, 0);
    ack(story, 0.02, 1);
}

/* Resends at gaps that double from `first`. */
static inline void backoff(struct story *story, double first, int count, uint32_t seq,
                           uint32_t length)
{
    for (int i = 0; i < count; i++)
        data(story, ldexp(first, i), seq, length);
}

static inline void story_judge(struct story *story)
{
    const size_t count = tracker_finish(story->tracker);
    for (size_t i = 0; i < count; i++)
        ARRAY_PUSH(story->results,
                   conformance_judge(findings_new(tracker_take_sender(story->tracker, i)),
                                     STANDARD_RFC6298));
}

static inline void story_free(struct story *story)
{
    ARRAY_EACH(result, story->results)
        result_free(*result);
    ARRAY_FREE(story->results);
    tracker_free(story->tracker);
}

#endif
