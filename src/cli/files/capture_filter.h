/* --host, --port, --since and --until. Frames are counted and numbered before they apply. */
#ifndef TPROBE_CLI_FILES_CAPTURE_FILTER_H
#define TPROBE_CLI_FILES_CAPTURE_FILTER_H

#include "capture/capture.h"
#include "cli/options/options.h"

struct capture_filter {
    const struct options *options;
    bool by_host, by_port;
    instant first, last;  /* of all the frames so far; `first` is NEVER until there is one */
    instant since, until; /* known from the first frame on */
    uint64_t in_time;     /* frames */
    uint64_t taken;       /* segments */
};

/* The options must outlast it. */
struct capture_filter capture_filter_of(const struct options *options);

/* The slow halves of what follows. */
void capture_filter_begin(struct capture_filter *filter, instant first);
bool capture_filter_matches(const struct capture_filter *filter, const struct segment *segment);

/* Ask of every frame, in order. */
static inline bool capture_filter_takes_time(struct capture_filter *filter, instant time)
{
    if (filter->first == NEVER)
        capture_filter_begin(filter, time);
    filter->last = time_max(filter->last, time);
    const bool takes = time >= filter->since && time <= filter->until;
    filter->in_time += takes;
    return takes;
}

/* Ask of a segment whose time was taken. */
static inline bool capture_filter_takes(struct capture_filter *filter,
                                        const struct segment *segment)
{
    const bool takes =
        (!filter->by_host && !filter->by_port) || capture_filter_matches(filter, segment);
    filter->taken += takes;
    return takes;
}

/* Warns if the capture has TCP and the filter left none of it, and says which option did that. */
void capture_filter_explain(const struct capture_filter *filter,
                            const struct capture_totals *totals);

#endif
