/* One row per host. Columns are a contract: new ones go at the end. */
#include <math.h>

#include "report/data/csv.h"
#include "report/writer.h"

static const char host_columns[] =
    "target,address,port,status,error,sft,sft_at_least,standard,conformance,rules_passed,"
    "rules_failed,rules_unknown,failed_rules,retries_limit,retries_idle_limit,ladders,"
    "longest_stall,outage_survived,outage_died";

static const char *const measure_suffixes[] = {"",      "_kind",     "_low",
                                               "_high", "_at_least", "_at_most"};

static void write_header(FILE *stream)
{
    struct csv csv = {.stream = stream, .in_row = true};
    fputs(host_columns, stream);
    for (size_t i = 0; i < MEASURE_COUNT; i++)
        for (size_t j = 0; j < COUNT_OF(measure_suffixes); j++)
            csv_text(&csv, phrase("%s%s", measure_infos[i].name, measure_suffixes[j]).text);
    csv_text(&csv, "limited_by");
    csv_text(&csv, "states_not_tried");
    csv_text(&csv, "before_login");
    csv_text(&csv, "events");
    csv_end_row(&csv);
}

static double value_if(const struct measure *measure, bool condition)
{
    return condition ? measure->value : NAN;
}

/* A bound never stands in the value's column, where it would be averaged as one. */
static void write_measure(struct csv *csv, const struct measure *measure)
{
    const bool known = measure_is_known(measure);
    csv_number(csv, value_if(measure, known));
    csv_text(csv, measure_kind_names[measure->kind]);
    csv_number(csv, known ? measure->low : NAN);
    csv_number(csv, known ? measure->high : NAN);
    csv_number(csv, value_if(measure, measure->kind == KIND_AT_LEAST));
    csv_number(csv, value_if(measure, measure->kind == KIND_AT_MOST));
}

static void write_rules(struct csv *csv, const struct result *result)
{
    struct phrase failed = {""};
    ARRAY_EACH(check, result->checks) {
        if (check->verdict == VERDICT_FAIL)
            phrase_append(&failed, "%s%s", failed.text[0] ? " " : "", check->rule);
    }
    csv_text(csv, result->standard);
    csv_text(csv, conformance_names[result->conformance]);
    csv_number(csv, (double)count_verdicts(result, VERDICT_PASS));
    csv_number(csv, (double)count_verdicts(result, VERDICT_FAIL));
    csv_number(csv, (double)count_verdicts(result, VERDICT_UNKNOWN));
    csv_text(csv, failed.text);
}

static void write_survival(struct csv *csv, const struct result *result)
{
    const struct survival *survival = &result->survival;
    struct phrase untried = {""};
    for (enum connection_state state = 0; state < STATE_COUNT; state++)
        if (result_was_probed(result) && !state_was_tried(result, state))
            phrase_append(&untried, "%s%s", untried.text[0] ? " " : "", state_names[state]);
    csv_text(csv, survival->limited_by < STATE_COUNT ? state_names[survival->limited_by] : NULL);
    csv_text(csv, untried.text);
    csv_text(csv, survival->before_login ? "true" : NULL);
}

static void write_events(struct csv *csv, const struct result *result)
{
    struct phrase kinds = {""};
    ARRAY_EACH(event, result->events)
        if (!strstr(kinds.text, run_event_names[event->kind]))
            phrase_append(&kinds, "%s%s", kinds.text[0] ? " " : "", run_event_names[event->kind]);
    csv_text(csv, kinds.text);
}

static void write_row(FILE *stream, const struct result *result)
{
    struct csv csv = {.stream = stream};
    const struct address *address = &result->endpoint.address;
    csv_text(&csv, result->target);
    csv_text(&csv, address_is_set(address) ? address_text(address).text : NULL);
    csv_number(&csv, result->has_port ? (double)result->endpoint.port : NAN);
    csv_text(&csv, result->status);
    csv_text(&csv, result->error);

    const struct measure *sft = observed_sft(result);
    csv_number(&csv, value_if(sft, measure_is_known(sft)));
    csv_number(&csv, value_if(sft, sft->kind == KIND_AT_LEAST));
    write_rules(&csv, result);
    csv_text(&csv, retry_limit_names[result->measures[MEASURE_RETRIES].limit]);
    csv_text(&csv, retry_limit_names[result->measures[MEASURE_RETRIES_IDLE].limit]);

    const struct result_ladder *longest = NULL;
    const bool stalled = longest_ladders(result, &longest, 1) > 0 && longest->timeouts > 0;
    csv_number(&csv, (double)result->ladders.count);
    csv_number(&csv, stalled ? ladder_span(longest) : NAN);
    csv_number(&csv, trials_of(result).survived);
    csv_number(&csv, trials_of(result).died);
    for (size_t i = 0; i < MEASURE_COUNT; i++)
        write_measure(&csv, &result->measures[i]);
    write_survival(&csv, result);
    write_events(&csv, result);
    csv_end_row(&csv);
}

/* A file holds one table. This is the section whose own it is, or NULL for that of the hosts. */
static const struct listing *tabled_listing(const struct report *report)
{
    ARRAY_EACH(listing, report->listings)
        if (listing->entries.count > 0 && listing->section->csv)
            return listing;
    return NULL;
}

static void add_row(struct report *report, const struct result *result)
{
    if (tabled_listing(report))
        return;
    if (report->count == 0 && report->settings.entries_come_late)
        report->spool = tmpfile();
    FILE *stream = report->spool ? report->spool : report->stream;
    if (report->count == 0)
        write_header(stream);
    write_row(stream, result);
}

static void finish(struct report *report)
{
    const struct listing *listing = tabled_listing(report);
    if (listing)
        listing->section->csv(report->stream, &listing->entries);
    else if (report->count == 0)
        write_header(report->stream);
    if (!report->spool)
        return;
    rewind(report->spool);
    for (int byte = 0; !listing && (byte = getc(report->spool)) != EOF;)
        putc(byte, report->stream);
    fclose(report->spool);
}

const struct writer csv_writer = {.add = add_row, .close = finish};
