/* A comparison in each format. */
#include "report/compare/comparison.h"
#include "report/data/csv.h"
#include "report/data/json.h"
#include "report/summary/survival_wording.h"

static const char *const kind_names[CHANGE_KIND_COUNT] = {"host",    "status", "measure",
                                                          "verdict", "outage", "outage"};

static const struct result *host_of(const struct change *change)
{
    return change->new ? change->new : change->old;
}

static struct phrase name_of(const struct change *change)
{
    if (!change->old)
        return phrase("%s", kind_names[change->kind]);
    switch (change->kind) {
    case CHANGE_MEASURE:
        return phrase("%s", measure_infos[change->old_index].name);
    case CHANGE_VERDICT:
        return phrase("%s", change->old->checks.items[change->old_index].rule);
    case CHANGE_OUTAGE:
        return phrase("outage of %g s", change->old->outages.items[change->old_index].duration);
    case CHANGE_STATE:
        return phrase("outage of %g s, %s", change->old->outages.items[change->old_index].duration,
                      state_names[change->state]);
    default:
        return phrase("%s", kind_names[change->kind]);
    }
}

static struct phrase describe_measure(const struct measure *measure, enum unit unit)
{
    struct phrase out = measure_phrase(measure, unit);
    const struct phrase interval = interval_phrase(measure, unit);
    if (interval.text[0])
        phrase_append(&out, " (%s)", interval.text);
    if (measure->limit != LIMIT_UNKNOWN)
        phrase_append(&out, ", a %s", retry_limit_names[measure->limit]);
    return out;
}

enum side {
    SIDE_OLD,
    SIDE_NEW,
};

static struct phrase describe_side(const struct change *change, enum side side)
{
    const struct result *result = side == SIDE_OLD ? change->old : change->new;
    const size_t index = side == SIDE_OLD ? change->old_index : change->new_index;
    if (!result)
        return phrase("absent");
    switch (change->kind) {
    case CHANGE_STATUS:
        return phrase("%s", result->status);
    case CHANGE_MEASURE:
        return describe_measure(&result->measures[index], measure_infos[index].unit);
    case CHANGE_VERDICT:
        return phrase("%s", verdict_names[result->checks.items[index].verdict]);
    case CHANGE_OUTAGE:
        return phrase("%s", outage_labels[result->outages.items[index].survived]);
    case CHANGE_STATE:
        return phrase("%s",
                      outage_labels[result->outages.items[index].states[change->state].survived]);
    default:
        return phrase("present");
    }
}

static json_t *json_from_side(const struct change *change, enum side side)
{
    if (change->kind != CHANGE_MEASURE)
        return json_from_text(describe_side(change, side).text);
    return json_from_measure(side == SIDE_OLD ? &change->old->measures[change->old_index]
                                              : &change->new->measures[change->new_index]);
}

static json_t *json_from_change(const struct change *change)
{
    json_t *object = json_object();
    json_set_host(object, host_of(change));
    json_object_set_new(object, "kind", json_string(kind_names[change->kind]));
    json_object_set_new(object, "name", json_from_text(name_of(change).text));
    json_object_set_new(object, "old", json_from_side(change, SIDE_OLD));
    json_object_set_new(object, "new", json_from_side(change, SIDE_NEW));
    return object;
}

static void write_json(FILE *stream, const struct comparison *comparison, bool wrapped)
{
    if (wrapped)
        fprintf(stream, "{\"schema\": %d, \"changed\": %s, \"hosts\": %zu, \"changes\": [\n",
                RESULT_SCHEMA, comparison->changes.count ? "true" : "false", comparison->hosts);
    ARRAY_EACH(change, comparison->changes) {
        json_print(stream, json_from_change(change));
        fputs(wrapped && change != &ARRAY_LAST(comparison->changes) ? ",\n" : "\n", stream);
    }
    fputs(wrapped ? "]}\n" : "", stream);
}

static void write_csv(FILE *stream, const struct comparison *comparison)
{
    struct csv csv = {.stream = stream};
    fputs("host,kind,name,old,new", stream);
    csv_end_row(&csv);
    ARRAY_EACH(change, comparison->changes) {
        csv_text(&csv, host_phrase(host_of(change)).text);
        csv_text(&csv, kind_names[change->kind]);
        csv_text(&csv, name_of(change).text);
        csv_text(&csv, describe_side(change, SIDE_OLD).text);
        csv_text(&csv, describe_side(change, SIDE_NEW).text);
        csv_end_row(&csv);
    }
}

enum {
    OLD_COLUMN = 22,
    NEW_COLUMN = 51,
};

static void write_host(struct terminal *terminal, const struct change *change)
{
    const struct phrase name = host_phrase(host_of(change));
    terminal_newline(terminal);
    terminal_put(terminal, 0, STYLE_BOLD, "%s", name.text);
    if (change->old && strcmp(host_phrase(change->old).text, name.text) != 0)
        terminal_put(terminal, 0, STYLE_PLAIN, "against %s", host_phrase(change->old).text);
    terminal_newline(terminal);
    terminal_put(terminal, OLD_COLUMN, STYLE_DIM, "old");
    terminal_line(terminal, NEW_COLUMN, STYLE_DIM, "new");
}

static void write_text(struct terminal *terminal, const struct comparison *comparison)
{
    const size_t count = comparison->changes.count;
    terminal_line(terminal, 0, count ? STYLE_BAD : STYLE_GOOD, "%s beyond measurement error.",
                  count ? counted(count, "change", "changes").text : "No change");
    terminal_line(terminal, 0, STYLE_PLAIN, "Compared %s and %s of %s.",
                  counted(comparison->measures, "measure", "measures").text,
                  counted(comparison->verdicts, "verdict", "verdicts").text,
                  counted(comparison->hosts, "host", "hosts").text);

    const struct result *host = NULL;
    ARRAY_EACH(change, comparison->changes) {
        if (host != host_of(change))
            write_host(terminal, change);
        host = host_of(change);
        terminal_put(terminal, 2, STYLE_PLAIN, "%s", name_of(change).text);
        terminal_put(terminal, OLD_COLUMN, STYLE_PLAIN, "%s", describe_side(change, SIDE_OLD).text);
        terminal_line(terminal, NEW_COLUMN, STYLE_BOLD, "%s", describe_side(change, SIDE_NEW).text);
    }
}

void comparison_write(struct terminal *terminal, enum report_format format,
                      const struct comparison *comparison)
{
    if (format == FORMAT_JSON || format == FORMAT_JSONL)
        write_json(terminal->stream, comparison, format == FORMAT_JSON);
    else if (format == FORMAT_CSV)
        write_csv(terminal->stream, comparison);
    else
        write_text(terminal, comparison);
}
