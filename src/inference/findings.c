#include "inference/findings.h"

#include "inference/measures/measures.h"

/* In the order that they depend on each other. */
static void (*const measurers[])(struct findings *) = {
    measure_timestamp_tick, measure_granularity, measure_backoff,
    measure_first_timeouts, measure_rto_min,     measure_rto_max,
    measure_retries,        measure_sfts,        measure_gains,
};

void cite_frame(struct citation *citation, uint64_t frame)
{
    for (size_t i = 0; i < citation->count; i++)
        if (citation->frames[i] == frame)
            return;
    if (citation->count < COUNT_OF(citation->frames))
        citation->frames[citation->count++] = frame;
}

void cite_gap(struct citation *citation, const struct climb *climb, size_t index)
{
    if (citation->count + 2 > COUNT_OF(citation->frames))
        return;
    const struct rung *timeout = &climb->ladder->rungs.items[climb->rung + index];
    cite_frame(citation, timeout[-1].frame);
    cite_frame(citation, timeout->frame);
}

static int compare_ladders(const void *a, const void *b)
{
    const struct rung *left = ((const struct ladder *)a)->rungs.items;
    const struct rung *right = ((const struct ladder *)b)->rungs.items;
    const size_t rung = left[0].frame == right[0].frame;
    return (left[rung].frame > right[rung].frame) - (left[rung].frame < right[rung].frame);
}

/* The path may deliver a packet twice, as far apart as its jitter, with nothing to tell
 * the copies by. On a probe the jitter is known, and no timer is that quick. */
static void drop_duplicates(struct findings *findings)
{
    const double rtt = findings_measure(findings, MEASURE_RTT_MIN)->value;
    const duration window = duration_scale(SECOND, fmin(2 * findings->jitter, rtt / 2));
    size_t ladders_kept = 0;
    ARRAY_EACH(ladder, findings->sender.ladders) {
        size_t kept = 1;
        for (size_t i = 1; i < ladder->rungs.count; i++) {
            const struct rung *rung = &ladder->rungs.items[i];
            const struct rung *before = &ladder->rungs.items[kept - 1];
            if (!ladder->probed || rung->time - before->time > window ||
                rung->tsval != before->tsval)
                ladder->rungs.items[kept++] = *rung;
        }
        ladder->rungs.count = kept;
        if (kept > 1)
            findings->sender.ladders.items[ladders_kept++] = *ladder;
        else
            ARRAY_FREE(ladder->rungs);
    }
    findings->sender.ladders.count = ladders_kept;
}

/* A SYN-ACK or a first reply has no forerunner on its connection to be late
 * against, so the quickest of its kind on any connection stands in. */
static void level_lateness(struct sender *sender, enum segment_kind kind)
{
    duration least = NEVER;
    for (int pass = 0; pass < 2; pass++) {
        ARRAY_EACH(ladder, sender->ladders) {
            if (!ladder->probed || ladder->segment != kind ||
                (kind == SEGMENT_DATA && !ladder->first_data))
                continue;
            if (pass == 0)
                least = time_min(least, ladder->history.lateness);
            else
                ladder->history.lateness -= least;
        }
    }
}

/* The shortest first timeout of data that two ladders bear out, or NAN. */
static double least_first_gap(const struct sender *sender)
{
    numbers gaps = {0};
    ARRAY_EACH(ladder, sender->ladders)
        if (ladder->segment == SEGMENT_DATA && ladder->lone && ladder->rungs.items[1].timeout)
            ARRAY_PUSH(gaps, duration_seconds(ladder_gap(ladder, 1)));
    const double least = gaps.count >= 4 ? numbers_low(&gaps) : NAN;
    ARRAY_FREE(gaps);
    return least;
}

/* A sender may undo its backoff on an ICMP error (RFC 6069), and then shows nothing of it. */
static bool is_undone(const struct ladder *ladder, size_t rung)
{
    return ladder->drew_icmp && rung > 1 &&
           ladder_gap(ladder, rung) < 3 * ladder_gap(ladder, rung - 1) / 2 &&
           ladder->rungs.items[rung - 1].timeout;
}

static void add_climb(struct findings *findings, const struct ladder *ladder, double least_gap)
{
    struct climb climb = {.ladder = ladder, .rung = 1};
    while (climb.rung < ladder->rungs.count && !ladder->rungs.items[climb.rung].timeout)
        climb.rung++;
    for (size_t i = climb.rung;
         i < ladder->rungs.count && ladder->rungs.items[i].timeout && ladder_gap(ladder, i) > 0 &&
         !ladder->clock_stepped && !is_undone(ladder, i);
         i++)
        ARRAY_PUSH(climb.gaps, duration_seconds(ladder_gap(ladder, i)));
    if (!climb.gaps.count)
        return;
    /* Had the original been lost, its resend would be late by about half the next gap. A slow
     * application is late too, but its gap is not a doubled one. */
    const bool disguised = duration_seconds(ladder->history.lateness) > climb.gaps.items[0] / 5 &&
                           !(climb.gaps.items[0] < 1.4 * least_gap);
    climb.whole = ladder->lone && climb.rung == 1;
    const bool from_base =
        climb.whole && ladder->from_start && (!ladder->backed_off || ladder->first_data);
    climb.fresh = from_base && !disguised;
    climb.late = from_base && disguised;
    ARRAY_PUSH(findings->climbs, climb);
}

static void list_ladder(struct result *result, const struct ladder *ladder)
{
    const struct history *history = &ladder->history;
    const bool by_echo =
        history->stimulus == STIMULUS_AGED_ECHO || history->stimulus == STIMULUS_ADVANCED_ECHO;
    const struct estimate estimate = by_echo ? history->by_echo : history->estimate;
    struct result_ladder listed = {
        .segment = ladder->segment,
        .src = ladder->src,
        .dst = ladder->dst,
        .start = duration_seconds(ladder->rungs.items[0].time),
        .end = ladder->end,
        .stimulus = history->stimulus,
        .srtt = history->sample_count ? estimate.srtt : NAN,
        .rfc_rto = history->sample_count ? estimate_rto(estimate) : NAN,
        .rto = ladder->lone && ladder->rungs.items[1].timeout
                   ? duration_seconds(ladder_gap(ladder, 1))
                   : NAN,
    };
    for (size_t i = 0; i < ladder->rungs.count; i++) {
        ARRAY_PUSH(listed.frames, ladder->rungs.items[i].frame);
        if (i)
            ARRAY_PUSH(listed.gaps, duration_seconds(ladder_gap(ladder, i)));
        listed.timeouts += ladder->rungs.items[i].timeout;
    }
    ARRAY_PUSH(result->ladders, listed);
}

static int compare_outages(const void *a, const void *b)
{
    const struct outage_trial *left = a;
    const struct outage_trial *right = b;
    if (left->length != right->length)
        return left->length > right->length ? 1 : -1;
    return (left->stall > right->stall) - (left->stall < right->stall);
}

static void list_observations(struct findings *findings)
{
    struct result *result = findings->result;
    struct observations *observed = &findings->sender.observed;
    ARRAY_SORT(observed->outages, compare_outages);
    ARRAY_EACH(trial, observed->outages)
        ARRAY_PUSH(
            result->outages,
            (struct outage){
                .duration = duration_seconds(trial->length),
                .survived = trial->survived,
                .stall = trial->survived == VERDICT_PASS ? duration_seconds(trial->stall) : NAN,
                .reason = trial->reason,
            });
    if (observed->foreign_resets)
        ARRAY_PUSH(result->notes, "Something on the path, not the server's TCP, ended some "
                                  "connections; their ladders count only as bounds.");
    bool drew_icmp = false;
    ARRAY_EACH(ladder, findings->sender.ladders)
        drew_icmp |= ladder->drew_icmp;
    if (drew_icmp)
        ARRAY_PUSH(result->notes,
                   "ICMP errors came back for some resends. A sender may then undo its backoff "
                   "(RFC 6069), so those ladders count only while they climb.");
    if (findings->sender.capture_dropped)
        ARRAY_PUSH(result->notes, "The capture dropped packets, so a count of resends stands "
                                  "only where several ladders agree on it.");
}

struct findings *findings_new(struct sender sender)
{
    struct findings *findings = memory_new(1, sizeof *findings);
    findings->sender = sender;
    findings->result = result_new();
    findings->result->endpoint = sender.endpoint;
    findings->result->has_port = sender.has_port;
    findings->result->probed = sender.probed;
    findings->slack = MOST_SLACK;

    measure_rtt(findings);
    drop_duplicates(findings);
    ARRAY_SORT(findings->sender.ladders, compare_ladders);
    level_lateness(&findings->sender, SEGMENT_SYNACK);
    level_lateness(&findings->sender, SEGMENT_DATA);
    const double least_gap = least_first_gap(&findings->sender);
    ARRAY_EACH(ladder, findings->sender.ladders) {
        add_climb(findings, ladder, least_gap);
        list_ladder(findings->result, ladder);
    }
    list_observations(findings);
    for (size_t i = 0; i < COUNT_OF(measurers); i++)
        measurers[i](findings);
    return findings;
}

struct result *findings_release(struct findings *findings)
{
    struct result *result = findings->result;
    ARRAY_EACH(climb, findings->climbs)
        ARRAY_FREE(climb->gaps);
    ARRAY_FREE(findings->climbs);
    sender_free(&findings->sender);
    free(findings);
    return result;
}
