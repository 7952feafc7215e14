#include "report/summary/event_wording.h"

#include <math.h>

enum {
    MOST_MENTIONED = 2
};

static const struct {
    const char *clause, *noun;
} words[RUN_EVENT_KIND_COUNT] = {
    [RUN_EVENT_RESTART] = {"The server was restarted or reloaded", "a restart"},
    [RUN_EVENT_PATH_DOWN] = {"The path to the host was down", "a break in the path"},
    [RUN_EVENT_PROBER_PAUSED] = {"tprobe itself was paused", "a pause of tprobe"},
    [RUN_EVENT_TARGET_SILENT] = {"The host fell silent", "its silence"},
};

static bool is_told_by_error(const struct result *result, const struct run_event *event)
{
    return event->kind == RUN_EVENT_TARGET_SILENT && result_went_silent(result) && result->error;
}

struct phrase event_sentence(const struct result *result, const struct run_event *event)
{
    if (is_told_by_error(result, event))
        return (struct phrase){""};
    struct phrase out =
        phrase("%s %s into the run", words[event->kind].clause, spoken_phrase(event->at).text);
    if (!isnan(event->length))
        phrase_append(&out, ", for up to %s", spoken_phrase(event->length).text);
    if (event->frames.count > 0)
        phrase_append(&out, " (%s)", frames_phrase(&event->frames).text);
    phrase_append(&out, "; nothing seen %s that was used.",
                  event->kind == RUN_EVENT_TARGET_SILENT ? "after" : "across");
    return out;
}

struct phrase events_mention(const struct result *result)
{
    struct phrase out = {""};
    size_t count = 0;
    ARRAY_EACH(event, result->events)
        if (!is_told_by_error(result, event) && count++ < MOST_MENTIONED)
            phrase_append(&out, "%s %s at %s", out.text[0] ? " and" : "disturbed by",
                          words[event->kind].noun, spoken_phrase(event->at).text);
    if (count > MOST_MENTIONED)
        phrase_append(&out, ", and %s",
                      counted(count - MOST_MENTIONED, "more event", "more events").text);
    return out;
}
