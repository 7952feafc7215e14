#include "report/stalls/stall_json.h"

#include <inttypes.h>

#include "result/stall.h"

/* Seconds. Beyond any capture's clock, and small enough to count in microseconds. */
#define TIME_MOST 1e12

static void print_time(FILE *stream, const char *key, double seconds)
{
    if (isnan(seconds))
        return;
    const int64_t microseconds = llround(seconds * 1e6);
    fprintf(stream, ", \"%s\": %" PRId64 ".%06d", key, microseconds / 1000000,
            (int)(microseconds % 1000000));
}

static void print_stall(FILE *stream, const struct stall *stall)
{
    fprintf(stream, "{\"src\": \"%s\", \"sport\": %u, \"dst\": \"%s\", \"dport\": %u",
            address_text(&stall->src.address).text, stall->src.port,
            address_text(&stall->dst.address).text, stall->dst.port);
    print_time(stream, "start", stall->start);
    print_time(stream, "duration", stall->duration);
    fprintf(stream, ", \"cause\": \"%s\", \"end\": \"%s\"", stall_cause_names[stall->cause],
            ladder_end_names[stall->end]);
    if (stall->ended_by == ENDER_NOBODY)
        fputs(", \"ended_by\": null", stream);
    else
        fprintf(stream, ", \"ended_by\": \"%s\"", stall_ender_names[stall->ended_by]);
    if (stall->began_earlier)
        fputs(", \"began_earlier\": true", stream);
    print_time(stream, "last_through", stall->last_through);
    print_time(stream, "last_lost", stall->last_lost);
    fputs(", \"frames\": [", stream);
    ARRAY_EACH(frame, stall->frames)
        fprintf(stream, frame == stall->frames.items ? "%" PRIu64 : ", %" PRIu64, *frame);
    fputs("]}", stream);
}

void json_print_stalls(FILE *stream, const stall_list *stalls)
{
    fputc('[', stream);
    ARRAY_EACH(stall, *stalls) {
        if (stall != stalls->items)
            fputs(", ", stream);
        print_stall(stream, stall);
    }
    fputc(']', stream);
}

static double read_time(struct json_source *source, const json_t *object, const char *key,
                        bool is_required)
{
    const double seconds = source_number(source, object, key);
    if ((seconds >= 0 && seconds < TIME_MOST) || (isnan(seconds) && !is_required))
        return seconds;
    source_complain(source, key, "a number of seconds, and not negative");
    return 0;
}

void json_read_stall(struct json_source *source, struct result *result, const json_t *object)
{
    source->place = "a stall";
    const struct stall stall = {
        .src = {source_address(source, object, "src"), source_port(source, object, "sport")},
        .dst = {source_address(source, object, "dst"), source_port(source, object, "dport")},
        .cause = SOURCE_WORD(source, object, "cause", stall_cause_names),
        .end = SOURCE_WORD(source, object, "end", ladder_end_names),
        .ended_by = SOURCE_WORD(source, object, "ended_by", stall_ender_names),
        .by_server = result->has_port,
        .began_earlier = json_is_true(source_member(object, "began_earlier")),
        .start = read_time(source, object, "start", true),
        .duration = read_time(source, object, "duration", true),
        .last_through = read_time(source, object, "last_through", false),
        .last_lost = read_time(source, object, "last_lost", false),
        .frames = source_frames(source, object),
    };
    ARRAY_PUSH(result->stalls, stall);
}
