#include "report/data/json_events.h"

void json_add_events(struct json_buffer *buffer, const struct result *result)
{
    if (result->predates_events)
        return;
    json_add(buffer, ", \"events\": [");
    ARRAY_EACH(event, result->events) {
        json_add(buffer, event == result->events.items ? "{\"kind\": " : ", {\"kind\": ");
        json_add_text(buffer, run_event_names[event->kind]);
        json_add_number_member(buffer, "at", event->at);
        json_add(buffer, ", \"length\": ");
        json_add_number(buffer, event->length);
        json_add_frames_member(buffer, &event->frames);
        json_add(buffer, "}");
    }
    json_add(buffer, "]");
}

void json_read_event(struct json_source *source, struct result *result, const json_t *object)
{
    source->place = "an event";
    struct run_event event = {.kind = SOURCE_WORD(source, object, "kind", run_event_names)};
    event.at = source_as_number(source, source_member(object, "at"), "at");
    event.length = source_number(source, object, "length");
    event.frames = source_frames(source, object);
    if (event.at < 0 || event.length < 0)
        source_complain(source, event.at < 0 ? "at" : "length", "zero or more seconds");
    ARRAY_PUSH(result->events, event);
}
