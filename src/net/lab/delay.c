#include "net/lab/delay.h"

#include <string.h>

#include "base/memory.h"

enum {
    MOST_QUEUED = 20000 /* frames; beyond that the path is congested and drops */
};

struct delayed {
    struct delayed *next;
    instant delivery;
    bool lost;
    size_t size;
    uint8_t bytes[];
};

void delay_start_pair(struct delay_line lines[2], const struct path_settings *path)
{
    lines[0] = (struct delay_line){.path = path, .lane.random = {path->seed}};
    lines[1] = (struct delay_line){.path = path, .lane.random = {~path->seed}};
}

bool delay_loses(struct delay_line *line)
{
    return path_loses(line->path, &line->lane);
}

void delay_put(struct delay_line *line, const struct ring_frame *frame, bool lost)
{
    if (line->queued >= MOST_QUEUED)
        return;
    struct delayed *delayed = memory_new(1, sizeof *delayed + frame->size);
    delayed->lost = lost;
    delayed->delivery = path_delivery(line->path, &line->lane, frame->time);
    delayed->size = frame->size;
    memcpy(delayed->bytes, frame->bytes, frame->size);
    *(line->first ? &line->last->next : &line->first) = delayed;
    line->last = delayed;
    line->queued++;
}

instant delay_next(const struct delay_line *line)
{
    return line->first ? line->first->delivery : NEVER;
}

static void drop_first(struct delay_line *line)
{
    struct delayed *delayed = line->first;
    line->first = delayed->next;
    line->queued--;
    free(delayed);
}

bool delay_take(struct delay_line *line, instant now, struct ring_frame *frame, bool *lost)
{
    const struct delayed *delayed = line->first;
    if (!delayed || delayed->delivery > now)
        return false;
    frame->time = delayed->delivery;
    frame->size = delayed->size;
    memcpy(frame->bytes, delayed->bytes, delayed->size);
    *lost = delayed->lost;
    drop_first(line);
    return true;
}

void delay_clear(struct delay_line *line)
{
    while (line->first)
        drop_first(line);
}
