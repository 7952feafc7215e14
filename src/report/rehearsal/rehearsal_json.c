/* A rehearsal to JSON and back. What the ends add up to is written, and derived again on
 * reading. tprobe-result(5) describes the keys. */
#include <math.h>

#include "report/data/json.h"
#include "report/rehearsal/rehearsals.h"

static void put_number(json_t *object, const char *key, double number)
{
    json_put(object, key, json_from_number(number));
}

static void put_text(json_t *object, const char *key, const char *text)
{
    json_put(object, key, json_from_text(text));
}

static json_t *from_end(const struct rehearsed_end *end)
{
    json_t *object = json_object();
    put_text(object, "cause", end_cause_names[end->cause]);
    put_number(object, "ended_after", end->ended_after);
    put_text(object, "setting", end_setting_names[end->setting]);
    put_number(object, "closed_after", end->closed_after);
    put_number(object, "timer_due", end->timer_due);
    put_number(object, "unanswered", end->unanswered);
    json_put(object, "window_probes", json_boolean(end->window_probes));
    json_t *times = json_put_array(object, "resends");
    ARRAY_EACH(sent, end->sent)
        json_array_append_new(times, json_from_number(*sent));
    return object;
}

static json_t *from_connection(const struct rehearsed_connection *connection)
{
    const struct connection_ending ending = connection_ending(connection);
    json_t *object = json_object();
    put_number(object, "client_port", connection->client_port);
    json_put(object, "survived", json_from_verdict(connection->survived));
    put_text(object, "ended_by", ending.cause ? party_names[ending.party] : NULL);
    put_text(object, "cause", end_cause_names[ending.cause]);
    put_number(object, "ended_after", ending.after);
    put_text(object, "setting", end_setting_names[ending.setting]);
    put_number(object, "stall", connection->stall);
    put_number(object, "resumed_after", connection->resumed_after);
    put_number(object, "data_after", connection->data_after);
    for (enum party party = 0; party < PARTY_COUNT; party++)
        json_put(object, party_names[party], from_end(&connection->ends[party]));
    return object;
}

static json_t *from_reconnection(const struct reconnection *later)
{
    json_t *object = json_object();
    put_number(object, "client_port", later->client_port);
    put_number(object, "opened_after", later->opened_after);
    put_number(object, "data_after", later->data_after);
    return object;
}

json_t *rehearsal_to_json(const void *entry)
{
    const struct rehearsal *rehearsal = entry;
    const struct rehearsal_outcome outcome = rehearsal_outcome(rehearsal);
    const enum measure_kind hang_kind = outcome.hang_is_bound ? KIND_AT_LEAST : KIND_MEASURED;
    json_t *object = json_object();
    put_number(object, "outage", rehearsal->outage);
    put_text(object, "then", failover_names[rehearsal->then]);
    json_put(object, "survived", json_from_verdict(outcome.survived));
    put_number(object, "stall", outcome.stall);
    put_number(object, "hang", outcome.hang);
    put_text(object, "hang_kind", isnan(outcome.hang) ? NULL : measure_kind_names[hang_kind]);
    put_number(object, "recovered", outcome.recovered);
    put_number(object, "exit_status", rehearsal->exit_status);
    put_text(object, "verdict", verdict_names[outcome.verdict]);
    put_number(object, "port", rehearsal->port);
    put_text(object, "forward", rehearsal->forward);
    put_number(object, "within", rehearsal->within);
    if (rehearsal->requires_recovery)
        json_put(object, "requires_recovery", json_true());
    put_number(object, "watched", rehearsal->watched);
    json_put(object, "interrupted", json_boolean(rehearsal->interrupted));
    put_number(object, "tcp_retries2", rehearsal->retries_limit);
    put_number(object, "tcp_retries2_time", rehearsal->retries_time);
    json_t *list = json_put_array(object, "connections");
    ARRAY_EACH(connection, rehearsal->connections)
        json_array_append_new(list, from_connection(connection));
    list = json_put_array(object, "new_connections");
    ARRAY_EACH(later, rehearsal->reconnections)
        json_array_append_new(list, from_reconnection(later));
    list = json_put_array(object, "notes");
    ARRAY_EACH(note, rehearsal->notes)
        json_array_append_new(list, json_from_text(*note));
    return object;
}

static struct rehearsed_end read_end(struct json_source *source, const json_t *object)
{
    struct rehearsed_end end = {
        .cause = SOURCE_WORD(source, object, "cause", end_cause_names),
        .setting = SOURCE_WORD(source, object, "setting", end_setting_names),
        .ended_after = source_number(source, object, "ended_after"),
        .closed_after = source_number(source, object, "closed_after"),
        .timer_due = source_number(source, object, "timer_due"),
        .unanswered = source_count(source, object, "unanswered"),
        .window_probes = source_verdict(source, object, "window_probes") == VERDICT_PASS,
    };
    const json_t *times = source_list(source, object, "resends");
    for (size_t i = 0; i < json_array_size(times); i++)
        ARRAY_PUSH(end.sent, source_as_number(source, json_array_get(times, i), "resends"));
    return end;
}

static struct rehearsed_connection read_connection(struct json_source *source, const json_t *object)
{
    struct rehearsed_connection connection = {
        .client_port = source_port(source, object, "client_port"),
        .survived = source_verdict(source, object, "survived"),
        .stall = source_number(source, object, "stall"),
        .resumed_after = source_number(source, object, "resumed_after"),
        .data_after = source_number(source, object, "data_after"),
    };
    for (enum party party = 0; party < PARTY_COUNT; party++) {
        const json_t *end = source_member(object, party_names[party]);
        if (!json_is_object(end))
            source_complain(source, party_names[party], "an object");
        connection.ends[party] = read_end(source, end);
    }
    return connection;
}

static struct reconnection read_reconnection(struct json_source *source, const json_t *object)
{
    return (struct reconnection){
        .client_port = source_port(source, object, "client_port"),
        .opened_after = source_number(source, object, "opened_after"),
        .data_after = source_number(source, object, "data_after"),
    };
}

void *rehearsal_from_json(struct json_source *source, const json_t *object)
{
    source->place = "a rehearsal";
    const char *forward = source_text(source, object, "forward");
    struct rehearsal *rehearsal = memory_new(1, sizeof *rehearsal);
    *rehearsal = (struct rehearsal){
        .port = source_port(source, object, "port"),
        .forward = forward ? memory_copy_text(forward) : NULL,
        .outage = fmin(source_number(source, object, "outage"), INFINITY),
        .then = SOURCE_WORD(source, object, "then", failover_names),
        .within = source_number(source, object, "within"),
        .requires_recovery = source_verdict(source, object, "requires_recovery") == VERDICT_PASS,
        .watched = source_number(source, object, "watched"),
        .interrupted = source_verdict(source, object, "interrupted") == VERDICT_PASS,
        .exit_status = source_number(source, object, "exit_status"),
        .retries_limit = source_number(source, object, "tcp_retries2"),
        .retries_time = source_number(source, object, "tcp_retries2_time"),
    };
    const json_t *list = source_list(source, object, "notes");
    for (size_t i = 0; i < json_array_size(list); i++)
        ARRAY_PUSH(rehearsal->notes,
                   memory_copy_text(source_as_text(source, json_array_get(list, i), "notes")));
    list = source_list(source, object, "new_connections");
    for (size_t i = 0; i < json_array_size(list); i++)
        ARRAY_PUSH(rehearsal->reconnections, read_reconnection(source, json_array_get(list, i)));
    list = source_list(source, object, "connections");
    source->place = "a rehearsal's connection";
    for (size_t i = 0; i < json_array_size(list); i++)
        ARRAY_PUSH(rehearsal->connections, read_connection(source, json_array_get(list, i)));
    return rehearsal;
}
