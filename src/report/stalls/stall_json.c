#include "report/stalls/stall_json.h"

#include "report/data/json_buffer.h"
#include "result/stall.h"

/* Seconds. Beyond any capture's clock, and small enough to count in microseconds. */
#define TIME_MOST 1e12

static void add_stall(struct json_buffer *buffer, const struct stall *stall)
{
    json_add_ends(buffer, &stall->src, &stall->dst);
    json_add_time_member(buffer, "start", stall->start);
    json_add_time_member(buffer, "duration", stall->duration);
    json_add_word_member(buffer, "cause", stall_cause_names[stall->cause]);
    json_add_word_member(buffer, "end", ladder_end_names[stall->end]);
    json_add_word_member(buffer, "ended_by", stall_ender_names[stall->ended_by]);
    if (stall->ended_by == ENDER_NOBODY)
        json_add(buffer, ", \"ended_by\": null");
    if (stall->began_earlier)
        json_add(buffer, ", \"began_earlier\": true");
    json_add_time_member(buffer, "last_through", stall->last_through);
    json_add_time_member(buffer, "last_lost", stall->last_lost);
    json_add_frames_member(buffer, &stall->frames);
}

void json_print_stalls(FILE *stream, const stall_list *stalls)
{
    struct json_buffer buffer = {.stream = stream};
    json_add(&buffer, "[");
    ARRAY_EACH(stall, *stalls) {
        json_add(&buffer, stall == stalls->items ? "{" : ", {");
        add_stall(&buffer, stall);
        json_add(&buffer, "}");
    }
    json_add(&buffer, "]");
    json_buffer_flush(&buffer);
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
