/* Follows a connection as its sender lived it: which RTT samples it could take, and when. */
#include <math.h>

#include "tracking/transcript/events.h"

enum {
    QUIET_ACKS = 3, /* copies of an ACK that loss cannot plausibly all take */
    RECENT = 3,
};

/* On average, ACKs held for less than this count as prompt. */
#define PROMPT_HOLD 0.006
/* Copies closer than this are the path's duplicates, or pieces of one resend. */
#define SAME_RESEND (5 * MILLISECOND)
/* Seconds: ACKs that lead their segments by this much are pre-ACKs, and an echo this old is aged.
 */
#define PRE_ACK_LEAD 0.001
#define AGED_ECHO 10

/* What the sender has sent and we have not acknowledged. */
struct unacked {
    const struct event *first, *last; /* the original, and its latest copy */
    unsigned segments, resends;
    duration first_gap, last_gap;
};

struct replay {
    const struct transcript *transcript;
    struct observations *observed;
    double stamp_tick; /* seconds; 0 if not known */
    uint32_t una, high;
    uint32_t pre_acked; /* the highest ACK for data that had not arrived */
    instant released;   /* our last ACK of new data */
    struct unacked unacked;
    unsigned flights;
    duration delays[RECENT];  /* from such an ACK to the next flight */
    double hold;              /* how long we hold ACKs, smoothed like SRTT */
    struct history now;       /* what a ladder that began here would get */
    struct history unsampled; /* the same, but for our last ACK's sample */
    const struct event *partial_ack, *quiet_ack;
    unsigned quiet_copies;
};

struct estimate estimate_update(struct estimate estimate, unsigned count, double sample)
{
    if (!count)
        return (struct estimate){.srtt = sample, .rttvar = sample / 2};
    return (struct estimate){
        .rttvar = estimate.rttvar + (fabs(estimate.srtt - sample) - estimate.rttvar) / 4,
        .srtt = estimate.srtt + (sample - estimate.srtt) / 8,
    };
}

static double find_stamp_tick(const struct transcript *transcript)
{
    const struct event *first = transcript->events.items;
    const struct event *last = first;
    ARRAY_EACH(event, transcript->events)
        if (event->kind == EVENT_DATA)
            last = event;
    const uint32_t ticks = last->stamp - first->stamp;
    return transcript->timestamps && ticks ? duration_seconds(last->time - first->time) / ticks : 0;
}

/* `echo_shift` is what a forged echo adds to the sample, for a sender that believes it. */
static void take_sample(struct replay *replay, duration sample, double echo_shift)
{
    struct history *now = &replay->now;
    const double seconds = duration_seconds(sample);
    const double hold = seconds - duration_seconds(replay->transcript->rtt);
    now->estimate = estimate_update(now->estimate, now->sample_count, seconds);
    now->by_echo = estimate_update(now->by_echo, now->sample_count, fmax(0, seconds + echo_shift));
    replay->hold += (hold - replay->hold) / (now->sample_count ? 8 : 1);
    if (now->sample_count < HISTORY_SAMPLES)
        now->samples[now->sample_count] = sample;
    now->sample_count++;
    now->stimulus = echo_shift > AGED_ECHO         ? STIMULUS_AGED_ECHO
                    : echo_shift < 0               ? STIMULUS_ADVANCED_ECHO
                    : replay->hold > PROMPT_HOLD   ? STIMULUS_DELAYED_ACKS
                    : replay->hold < -PRE_ACK_LEAD ? STIMULUS_PRE_ACKS
                                                   : STIMULUS_PROMPT_ACKS;
}

static void remember_ladder(struct replay *replay, const struct event *ack)
{
    const struct unacked *unacked = &replay->unacked;
    const duration rtt = replay->transcript->rtt;
    struct history *now = &replay->now;
    now->before.base = now->before.timeouts ? now->before.base : unacked->first_gap;
    now->before.timeouts = unacked->resends;
    now->before.last_gap = unacked->last_gap;
    now->before.ack_frame = event_frame(replay->transcript, ack);
    now->before.since_first = ack->time - unacked->first->time + rtt;
    now->before.since_last = ack->time - unacked->last->time + rtt;
}

static void take_new_ack(struct replay *replay, const struct event *ack)
{
    const struct unacked *unacked = &replay->unacked;
    const duration sample = ack->time - unacked->last->time + replay->transcript->rtt;
    replay->now.established = replay->now.established ? replay->now.established : ack->time;
    replay->unsampled = replay->now;
    const struct syn_proxy *proxy = &replay->transcript->proxy;
    if (syn_proxy_found(proxy) && unacked->first == replay->transcript->events.items) {
        take_sample(replay, syn_proxy_server_sample(proxy), 0);
        replay->hold = 0;
        replay->now.stimulus = STIMULUS_PROMPT_ACKS;
    } else if (!unacked->resends || replay->transcript->timestamps) {
        /* Karn: a resent segment gives a sample only by its timestamp. */
        take_sample(replay, sample,
                    (int32_t)(unacked->last->stamp - ack->stamp) * replay->stamp_tick);
    }
    if (unacked->resends)
        remember_ladder(replay, ack);
    else
        replay->now.before.timeouts = 0;

    const bool partial = seq_before(ack->seq, replay->high);
    replay->partial_ack = partial && !unacked->resends ? ack : NULL;
    replay->unacked.segments -= partial && replay->unacked.segments;
    replay->una = ack->seq;
    replay->released = ack->time;
}

static void take_ack(struct replay *replay, const struct event *ack)
{
    if (seq_after(ack->seq, replay->high)) {
        replay->pre_acked = seq_after(ack->seq, replay->pre_acked) ? ack->seq : replay->pre_acked;
        return;
    }
    if (seq_after(ack->seq, replay->una))
        take_new_ack(replay, ack);
    if (!ack->window && ack->seq == replay->high && ++replay->quiet_copies == QUIET_ACKS) {
        replay->quiet_ack = ack;
        ARRAY_PUSH(replay->observed->quiet_spells,
                   (struct quiet_spell){
                       .began = replay->released,
                       .ended = ARRAY_LAST(replay->transcript->events).time,
                       .length = ARRAY_LAST(replay->transcript->events).time - replay->released -
                                 replay->transcript->rtt,
                       .timer = replay->now.before.timeouts ? replay->now.before.last_gap : 0,
                       .ack_frame = event_frame(replay->transcript, ack),
                   });
    }
}

static duration usual_delay(const struct replay *replay)
{
    const duration *d = replay->delays;
    return time_max(time_min(d[0], d[1]), time_min(time_max(d[0], d[1]), d[2]));
}

static void start_flight(struct replay *replay, const struct event *data, duration delay)
{
    /* Those of the handshake and the first data are later compared between connections. */
    replay->now.lateness = delay - (replay->flights > 1 ? usual_delay(replay) : 0);
    if (replay->flights)
        replay->delays[replay->flights % RECENT] = delay;
    replay->flights++;
    replay->unacked = (struct unacked){.first = data, .last = data};
    replay->partial_ack = NULL;
}

static void take_new_data(struct replay *replay, const struct event *data)
{
    const bool outstanding = replay->una != replay->high;
    const bool skips = seq_after(data->seq, replay->high);
    if (skips) {
        replay->now.clean = false;
        ARRAY_PUSH(replay->observed->losses, data->time);
    }
    if (outstanding && !seq_before(replay->pre_acked, data->seq)) {
        /* A pre-ACK released it, so the sender's sample is the time between departures. */
        replay->unsampled = replay->now;
        if (!replay->unacked.resends && !skips) {
            take_sample(replay, data->time - replay->unacked.first->time, 0);
            replay->now.before.timeouts = 0;
        }
        replay->una = data->seq;
        start_flight(replay, data, 0);
    } else if (!outstanding) {
        start_flight(replay, data, data->time - replay->released - replay->transcript->rtt);
    }
    replay->unacked.segments +=
        1U + (data->length - 1U) / (unsigned)time_max(replay->transcript->mss, 1);
    replay->high = data->seq + data->length;
}

/* The timer beat our ACK, or the ACK was lost. Either way it gave no sample after all. */
static void take_overtaken_copy(struct replay *replay, const struct event *copy)
{
    const duration rtt = replay->transcript->rtt;
    if (copy->time - replay->released > rtt + rtt / 4 + SAME_RESEND)
        ARRAY_PUSH(replay->observed->losses, copy->time);
    if (replay->transcript->timestamps || copy->seq + copy->length != replay->una)
        return;
    replay->now.estimate = replay->unsampled.estimate;
    replay->now.by_echo = replay->unsampled.by_echo;
    replay->now.sample_count = replay->unsampled.sample_count;
}

static void take_copy(struct replay *replay, const struct event *copy)
{
    struct unacked *unacked = &replay->unacked;
    const duration gap = copy->time - unacked->last->time;
    if (gap < SAME_RESEND)
        return;
    replay->now.clean = false;
    if (seq_after(copy->seq + copy->length, replay->una)) {
        unacked->first_gap = unacked->resends++ ? unacked->first_gap : gap;
        unacked->last_gap = gap;
        unacked->last = copy;
    } else if (!replay->quiet_ack) {
        take_overtaken_copy(replay, copy);
    } else if (copy->length > 1 &&
               copy->time - replay->quiet_ack->time > 2 * replay->transcript->rtt + SAME_RESEND) {
        ARRAY_LAST(replay->observed->quiet_spells).resend_frame =
            event_frame(replay->transcript, copy);
    }
}

/* What stood when the timer fired, as against when the original left. */
static void describe_timeout(const struct replay *replay, const struct event *resend,
                             struct history *history)
{
    if (seq_before(resend->seq, replay->una) || replay->unacked.resends)
        return; /* our ACK was lost, or a probe came first */
    /* Offloads merge segments too, but a resend shows their true size. If that is above our
     * MSS, what looked like several may be one, and an ACK of part of it restarts nothing. */
    const struct event *first = replay->unacked.first;
    const bool may_be_one =
        resend->length > replay->transcript->mss && first->length > replay->transcript->mss;
    const duration rtt = replay->transcript->rtt;
    history->had_choice = replay->unacked.segments > 1 && !may_be_one;
    history->wrong_segment = history->had_choice && resend->seq != replay->una;
    if (replay->partial_ack) {
        history->partial.held = replay->partial_ack->time - first->time + rtt;
        history->partial.remaining = resend->time - replay->partial_ack->time - rtt;
        history->partial.may_split = may_be_one;
        history->partial.frame = event_frame(replay->transcript, replay->partial_ack);
    }
}

static void take_data(struct replay *replay, const struct event *data, struct ladder *ladders,
                      size_t count)
{
    const uint64_t frame = event_frame(replay->transcript, data);
    for (size_t i = 0; i < count; i++)
        if (ladders[i].rungs.items[1].frame == frame)
            describe_timeout(replay, data, &ladders[i].history);
    if (seq_after(data->seq + data->length, replay->high))
        take_new_data(replay, data);
    else
        take_copy(replay, data);
    for (size_t i = 0; i < count; i++)
        if (ladders[i].rungs.items[0].frame == frame)
            ladders[i].history = replay->now;
}

static void note_lone_flight(const struct replay *replay)
{
    const struct transcript *transcript = replay->transcript;
    const struct event *first = replay->unacked.first;
    if (replay->una == replay->high || replay->unacked.resends || first == transcript->events.items)
        return;
    const struct event *end = first;
    while (end < &ARRAY_LAST(transcript->events) && end->kind != EVENT_RESET &&
           end->kind != EVENT_OUR_RESET)
        end++;
    ARRAY_PUSH(replay->observed->lone_flights,
               (struct lone_flight){first->time, end->time, event_frame(transcript, first),
                                    event_frame(transcript, end)});
}

static void note_contact(const struct replay *replay)
{
    const struct transcript *transcript = replay->transcript;
    struct contact contact = {
        .first_heard = transcript->events.items[0].time,
        .ended = ARRAY_LAST(transcript->events).time,
        .samples = replay->now.sample_count,
    };
    ARRAY_EACH(event, transcript->events)
        if (event_shows_life(event))
            contact.last_heard = event->time;
    ARRAY_PUSH(replay->observed->contacts, contact);
}

void replay_transcript(const struct transcript *transcript, struct ladder *ladders, size_t count,
                       struct observations *observed)
{
    const struct event *synack = transcript->events.items;
    struct replay replay = {
        .transcript = transcript,
        .observed = observed,
        .stamp_tick = find_stamp_tick(transcript),
        .una = synack->seq,
        .high = synack->seq,
        .pre_acked = synack->seq - 1,
        .released = transcript->opened - transcript->rtt,
        .unacked = {.first = synack, .last = synack},
        .now = {.clean = true},
    };
    ARRAY_EACH(event, transcript->events) {
        if (event->kind == EVENT_DATA)
            take_data(&replay, event, ladders, count);
        else if (event_acks(event))
            take_ack(&replay, event);
    }
    note_lone_flight(&replay);
    note_contact(&replay);
    if (replay.flights > observed->most_flights)
        observed->most_flights = replay.flights;
}
