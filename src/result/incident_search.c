/* An incident starts from an onset: a second in which much stalling began. It takes in the stalls
 * of about that length which began next to it, and then those that ran into the same outage later.
 * The worst onsets choose first. A group that chance would explain is no incident. */
#include "result/incident_search.h"

/* The busy connections of an outage all stall within a few RTTs. Times are seconds. */
#define ONSET 1.0

/* Beyond this, a stall says no more of its onset: one dead peer must not outweigh a dozen. */
#define WEIGHT_MOST 60.0

/* An outage's stalls differ by a backoff step or two. Far shorter ones are ordinary loss. */
#define ALIKE_SHARE 0.125

/* The pause between two starts that ends a run: this many times their spacing at the onset,
 * but no more than a share of the stalls' length, nor than a fixed time. */
#define PAUSE_SPACINGS 20
#define PAUSE_LEAST 0.25
#define PAUSE_SHARE 0.25
#define PAUSE_MOST 10.0

/* Where this share of an onset has one address, the others stalled for reasons of their own. */
#define FOCUS_SHARE 0.9

/* One burst of loss costs a few connections an RTO each; an incident costs more in all. */
#define TOTAL_LEAST 3.0

/* How many such groups the capture's other stalls may be expected to form by chance. It is low
 * because groups of every size and spread are tried. */
#define CHANCE_MOST 1e-4

/* Starts nearer than this are no more remarkable for it: one burst of loss spans as much. */
#define SPREAD_LEAST 0.05

/* A longer time without a stall may be a jump of the clock, and must not make the rest seem rare.
 */
#define LULL_MOST 300.0

enum {
    CONNECTIONS_LEAST = 3,
    OCTAVES = 32, /* of durations, from a millisecond */
};

enum standing {
    UNTRIED,
    TRIED, /* in a group that was no incident; it starts no other, but may join one */
    TAKEN,
};

struct search {
    const struct stall *stalls;
    size_t count;
    double span;
    enum standing *standings;
    size_t untaken[OCTAVES]; /* by duration */
};

struct onset {
    size_t first, end; /* indexes of stalls */
    double weight;
};

/* What an onset's stalls are like. */
struct pattern {
    double length, pause;
    struct address focus; /* or unset */
};

static size_t octave_of(double length)
{
    return (size_t)ilogb(fmin(fmax(length * 1000, 1), ldexp(1, OCTAVES - 1)));
}

static double weight_of(const struct stall *stall)
{
    return fmin(stall->duration, WEIGHT_MOST);
}

static int compare_onsets(const void *left, const void *right)
{
    const struct onset *a = left;
    const struct onset *b = right;
    if (a->weight < b->weight || a->weight > b->weight)
        return a->weight > b->weight ? -1 : 1;
    return a->first < b->first ? -1 : 1;
}

/* One from each stall, the worst first. */
static struct onset *list_onsets(const struct search *search)
{
    struct onset *onsets = memory_new(search->count, sizeof *onsets);
    const struct stall *stalls = search->stalls;
    double sum = 0;
    for (size_t first = 0, end = 0; first < search->count; first++) {
        while (end < search->count && stalls[end].start - stalls[first].start <= ONSET)
            sum += weight_of(&stalls[end++]);
        onsets[first] = (struct onset){first, end, sum * (double)(end - first)};
        sum -= weight_of(&stalls[first]);
    }
    qsort(onsets, search->count, sizeof *onsets, compare_onsets);
    return onsets;
}

/* The length that many reach, and that is long. Their number counts twice, as in an onset. */
static struct pattern pattern_of(const struct search *search, const struct onset *onset)
{
    stall_refs stalls = {0};
    for (size_t i = onset->first; i < onset->end; i++) {
        if (search->standings[i] == UNTRIED)
            ARRAY_PUSH(stalls, &search->stalls[i]);
    }
    ARRAY_SORT(stalls, stall_compare_lengths);
    struct pattern pattern = {0};
    size_t many = 0;
    double best = -1;
    for (size_t count = 1; count <= stalls.count; count++) {
        const double score = (double)count * (double)count * weight_of(stalls.items[count - 1]);
        if (score >= best) {
            best = score;
            many = count;
            pattern.length = stalls.items[count - 1]->duration;
        }
    }
    stalls.count = many;
    const struct shared_address shared = most_shared_address(&stalls);
    if (many >= CONNECTIONS_LEAST && (double)shared.count >= FOCUS_SHARE * (double)many)
        pattern.focus = shared.address;
    pattern.pause = fmin(fmax(PAUSE_SPACINGS * ONSET / (double)many, PAUSE_LEAST),
                         fmin(PAUSE_SHARE * pattern.length, PAUSE_MOST));
    ARRAY_FREE(stalls);
    return pattern;
}

static bool is_eligible(const struct search *search, const struct pattern *pattern, size_t index)
{
    return search->standings[index] != TAKEN &&
           (!address_is_set(&pattern->focus) ||
            stall_involves(&search->stalls[index], &pattern->focus));
}

static bool is_alike(const struct search *search, const struct pattern *pattern, size_t index)
{
    return is_eligible(search, pattern, index) &&
           search->stalls[index].duration >= ALIKE_SHARE * pattern->length;
}

/* The last alike stall that is reached from `index` without a pause, by steps of 1 or -1. */
static size_t end_of_run(const struct search *search, const struct pattern *pattern, size_t index,
                         int step)
{
    const struct stall *stalls = search->stalls;
    for (size_t i = index + (size_t)step;
         i < search->count && fabs(stalls[i].start - stalls[index].start) <= pattern->pause;
         i += (size_t)step) {
        if (is_alike(search, pattern, i))
            index = i;
    }
    return index;
}

/* The run around the onset's middle. An early death may make a stall short, so that is no bar. */
static stall_refs gather(const struct search *search, const struct onset *onset,
                         const struct pattern *pattern)
{
    size_t alike = 0;
    for (size_t i = onset->first; i < onset->end; i++)
        alike += search->standings[i] == UNTRIED && is_alike(search, pattern, i);
    size_t middle = onset->first;
    for (size_t i = onset->first, seen = 0; i < onset->end && seen <= alike / 2; i++) {
        if (search->standings[i] == UNTRIED && is_alike(search, pattern, i)) {
            middle = i;
            seen++;
        }
    }
    stall_refs group = {0};
    const size_t last = end_of_run(search, pattern, middle, 1);
    size_t first = end_of_run(search, pattern, middle, -1);
    const double from = search->stalls[first].start - SPREAD_LEAST;
    const double until = search->stalls[last].start + SPREAD_LEAST;
    while (first > 0 && search->stalls[first - 1].start >= from)
        first--;
    for (size_t i = first; i < search->count && search->stalls[i].start <= until; i++) {
        if (is_alike(search, pattern, i) ||
            (is_eligible(search, pattern, i) && search->stalls[i].end != END_ACKED))
            ARRAY_PUSH(group, &search->stalls[i]);
    }
    return group;
}

/* Takes the other stalls of such a length for a Poisson process, and asks how often one of them
 * would be followed so closely by so many. */
static bool is_chance(const struct search *search, const struct pattern *pattern,
                      const stall_refs *group)
{
    const size_t least = octave_of(ALIKE_SHARE * pattern->length);
    size_t others = 0;
    for (size_t octave = least; octave < OCTAVES; octave++)
        others += search->untaken[octave];
    ARRAY_EACH(stall, *group)
        others -= octave_of((*stall)->duration) >= least;
    if (others == 0 || !group->items)
        return false;
    const double count = (double)group->count;
    const double spread = fmax(ARRAY_LAST(*group)->start - group->items[0]->start, SPREAD_LEAST);
    const double expected = (double)others * spread / fmax(search->span - spread, spread);
    double log_chance = log((double)others + count) - expected;
    for (size_t i = 1; i < group->count; i++)
        log_chance += log(expected / (double)i);
    return expected >= count - 1 || log_chance > log(CHANCE_MOST);
}

/* An idle or new connection meets an outage only when it sends. It has not got through since
 * the outage began, and does not until it is over; with no address to go by, it must do so then. */
static bool met_outage(const struct incident *incident, const struct stall *stall)
{
    const double began = ARRAY_LAST(incident->stalls)->start;
    const double over = fmin(incident->first_through, incident->end);
    if (stall->last_through > began + ONSET || (stall->end == END_ACKED && stall_end(stall) < over))
        return false;
    if (address_is_set(&incident->common))
        return stall_involves(stall, &incident->common);
    return stall->end == END_ACKED && stall_end(stall) <= incident->end + ONSET;
}

static struct incident with_latecomers(const struct search *search, struct incident incident)
{
    stall_refs stalls = {0};
    ARRAY_EACH(stall, incident.stalls)
        ARRAY_PUSH(stalls, *stall);
    /* Where some resumed before others began, there was no one outage to meet. */
    const bool is_one_outage = !isnan(incident.first_through) || incident.resumed == 0;
    const double over = fmin(incident.first_through, incident.end);
    for (size_t i = (size_t)(ARRAY_LAST(incident.stalls) - search->stalls) + 1;
         is_one_outage && i < search->count && search->stalls[i].start < over; i++) {
        if (search->standings[i] != TAKEN && met_outage(&incident, &search->stalls[i]))
            ARRAY_PUSH(stalls, &search->stalls[i]);
    }
    if (stalls.count == incident.stalls.count) {
        ARRAY_FREE(stalls);
        return incident;
    }
    incident_free(&incident);
    return incident_of(stalls);
}

static void mark(struct search *search, const stall_refs *stalls, enum standing standing)
{
    ARRAY_EACH(stall, *stalls) {
        search->standings[*stall - search->stalls] = standing;
        search->untaken[octave_of((*stall)->duration)] -= standing == TAKEN;
    }
}

/* Each call leaves at least one more of the onset's stalls tried or taken. */
static void try_onset(struct search *search, const struct onset *onset, incident_list *incidents)
{
    const struct pattern pattern = pattern_of(search, onset);
    const stall_refs group = gather(search, onset, &pattern);
    struct incident incident = incident_of(group);
    if (incident.connections >= CONNECTIONS_LEAST && incident.total >= TOTAL_LEAST &&
        !is_chance(search, &pattern, &group)) {
        incident = with_latecomers(search, incident);
        mark(search, &incident.stalls, TAKEN);
        ARRAY_PUSH(*incidents, incident);
    } else {
        mark(search, &incident.stalls, TRIED);
        incident_free(&incident);
    }
}

static int compare_incidents(const void *left, const void *right)
{
    const struct incident *a = left;
    const struct incident *b = right;
    return a->stalls.items[0] < b->stalls.items[0] ? -1 : 1;
}

incident_list incidents_find(const stall_list *stalls)
{
    incident_list incidents = {0};
    if (stalls->count < CONNECTIONS_LEAST)
        return incidents;
    struct search search = {.stalls = stalls->items,
                            .count = stalls->count,
                            .standings = memory_new(stalls->count, sizeof(enum standing))};
    double reached = stalls->items[0].start;
    ARRAY_EACH(stall, *stalls) {
        search.span += fmin(fmax(stall_end(stall) - reached, 0), stall->duration + LULL_MOST);
        reached = fmax(reached, stall_end(stall));
        search.untaken[octave_of(stall->duration)]++;
    }
    struct onset *onsets = list_onsets(&search);
    for (size_t i = 0; i < search.count; i++) {
        if (search.standings[onsets[i].first] == UNTRIED)
            try_onset(&search, &onsets[i], &incidents);
    }
    free(onsets);
    free(search.standings);
    ARRAY_SORT(incidents, compare_incidents);
    return incidents;
}
