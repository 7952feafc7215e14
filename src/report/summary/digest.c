#include "report/summary/digest.h"

#include <math.h>

#include "report/summary/event_wording.h"
#include "result/stall.h"

static struct figure figure_of(const struct measure *measure)
{
    const double largest = 1e30;
    return (struct figure){measure->kind, (float)fmax(-largest, fmin(measure->value, largest))};
}

static void describe_probed(struct row *row, const struct result *result)
{
    const struct measure *sft = headline_sft(result);
    const bool idle = idle_leads(result);
    row->kind = ROW_PROBED;
    row->rank = sft->kind == KIND_UNKNOWN ? INFINITY : sft->value;
    row->figures[FIGURE_SFT] = figure_of(sft);
    row->figures[FIGURE_RTO_INITIAL] = figure_of(&result->measures[MEASURE_RTO_INITIAL]);
    row->figures[FIGURE_RTO_MIN] = figure_of(&result->measures[MEASURE_RTO_MIN]);
    row->figures[FIGURE_RTO_MAX] = figure_of(&result->measures[MEASURE_RTO_MAX]);
    row->figures[FIGURE_RETRIES] =
        figure_of(&result->measures[idle ? MEASURE_RETRIES_IDLE : MEASURE_RETRIES]);
}

static void describe_seen(struct row *row, const struct result *result)
{
    static const char *const probes[STALL_CAUSE_COUNT] = {NULL, "window", "keepalive"};
    const struct stall *stall = longest_stall(result);
    const struct result_ladder *ladder = NULL;
    row->kind = ROW_SEEN;
    row->stall.ladders = result->ladders.count;
    row->stall.span = NAN;
    row->stall.what = stall && probes[stall->cause] ? probes[stall->cause] : "-";
    if (!(stall && probes[stall->cause]) && longest_ladders(result, &ladder, 1) > 0) {
        row->stall.timeouts = ladder->timeouts;
        row->stall.what = segment_labels[ladder->segment];
        row->stall.end = ladder->end;
        if (result->predates_stalls && ladder->timeouts > 0)
            row->stall.span = ladder_span(ladder);
    }
    if (stall) {
        row->stall.span = stall->duration;
        row->stall.end = stall->end;
    }
    row->rank = isnan(row->stall.span) ? INFINITY : -row->stall.span;
}

static struct row row_of(const struct result *result, size_t number)
{
    const struct phrase events = events_mention(result);
    struct row row = {
        .name = memory_copy_text(host_phrase(result).text),
        .conformance = result->conformance,
        .partly_tried = !result_tried_everything(result),
        .went_silent = result_went_silent(result),
        .events = events.text[0] ? memory_copy_text(events.text) : NULL,
        .number = number,
    };
    if (row.went_silent || result_is_unanswered(result)) {
        row.kind = ROW_FAILED;
        row.rank = row.went_silent ? 0 : 1;
        row.status = memory_copy_text(result->status);
        row.error = memory_copy_text(result->error ? result->error : "");
    } else if (result->outages.count > 0) {
        row.kind = ROW_TRIAL;
        row.trials = trials_of(result);
        row.rank = isnan(row.trials.died) ? INFINITY : row.trials.died;
    } else if (!result_was_probed(result)) {
        describe_seen(&row, result);
    } else {
        describe_probed(&row, result);
    }
    return row;
}

static int order_rows(const void *left, const void *right)
{
    const struct row *a = left;
    const struct row *b = right;
    if (a->kind != b->kind)
        return a->kind < b->kind ? -1 : 1;
    if (a->rank < b->rank || a->rank > b->rank)
        return a->rank < b->rank ? -1 : 1;
    return (a->number > b->number) - (a->number < b->number);
}

static int order_featured(const void *left, const void *right)
{
    return order_rows(&((const struct featured *)left)->row,
                      &((const struct featured *)right)->row);
}

void digest_add(struct digest *digest, struct result *result, size_t most_featured)
{
    const struct row row = row_of(result, digest->rows.count);
    digest->kinds[row.kind]++;
    digest->silent += row.went_silent;
    ARRAY_PUSH(digest->rows, row);
    ARRAY_PUSH(digest->featured, (struct featured){result, row});
    ARRAY_SORT(digest->featured, order_featured);
    if (digest->featured.count > most_featured)
        result_free(digest->featured.items[--digest->featured.count].result);
}

bool row_has_detail(const struct row *row)
{
    return row->kind != ROW_FAILED || row->went_silent;
}

size_t digest_count_detailed(const struct digest *digest)
{
    return digest->rows.count - digest->kinds[ROW_FAILED] + digest->silent;
}

void digest_sort(struct digest *digest)
{
    ARRAY_SORT(digest->rows, order_rows);
}

void digest_free(struct digest *digest)
{
    ARRAY_EACH(row, digest->rows) {
        free(row->name);
        free(row->events);
        free(row->status);
        free(row->error);
    }
    ARRAY_EACH(featured, digest->featured)
        result_free(featured->result);
    ARRAY_FREE(digest->rows);
    ARRAY_FREE(digest->featured);
}

/* Of the first `count` rows: "; on 3 not every state was tried", or nothing. */
static struct phrase partly_tried_clause(const struct digest *digest, size_t count)
{
    size_t partly = 0;
    for (size_t i = 0; i < count; i++)
        partly += digest->rows.items[i].partly_tried;
    return partly ? phrase("; on %zu, not every state was tried", partly) : (struct phrase){""};
}

static struct headline tell_trials(const struct digest *digest)
{
    size_t died = 0;
    size_t survived = 0;
    ARRAY_EACH(row, digest->rows) {
        died += row->kind == ROW_TRIAL && !isnan(row->trials.died);
        survived += row->kind == ROW_TRIAL && !isnan(row->trials.survived);
    }
    const struct phrase hosts = counted(digest->kinds[ROW_TRIAL], "host", "hosts");
    if (died > 0)
        return (struct headline){
            .sentence = phrase("A connection died in an outage on %zu of %s.", died, hosts.text),
            .alarming = true};
    return (struct headline){
        .sentence = phrase("Connections survived an outage on %zu of %s%s.", survived, hosts.text,
                           partly_tried_clause(digest, digest->kinds[ROW_TRIAL]).text)};
}

static struct headline tell_fleet(const struct digest *digest)
{
    const struct row *rows = digest->rows.items;
    const size_t probed = digest->kinds[ROW_PROBED];
    size_t known = 0;
    while (known < probed && rows[known].figures[FIGURE_SFT].kind != KIND_UNKNOWN)
        known++;
    if (known == 0)
        return (struct headline){
            .sentence = phrase("How long an outage connections survive is unknown for %s.",
                               counted(probed, "host", "hosts").text)};

    const struct phrase hosts = counted(known, "host", "hosts");
    const struct phrase least = promise_phrase(rows[0].rank);
    const struct phrase partly = partly_tried_clause(digest, known);
    struct headline headline = {0};
    if (rows[0].figures[FIGURE_SFT].kind == KIND_AT_LEAST) {
        headline.sentence = phrase("Connections to %s survive an outage of at least %s%s.",
                                   hosts.text, least.text, partly.text);
    } else {
        headline.sentence =
            phrase("Connections to the weakest of %s survive an outage of up to %s%s.", hosts.text,
                   least.text, partly.text);
        headline.detail = phrase("That is %.200s.", rows[0].name);
    }
    if (known < probed)
        phrase_append(&headline.detail, "%sFor %s it is unknown.",
                      headline.detail.text[0] ? " " : "",
                      counted(probed - known, "other", "others").text);
    return headline;
}

/* A host that a probe may have crashed matters more than any measure of the others. */
static struct headline tell_silent(const struct digest *digest, const struct headline *others)
{
    const struct row *first = digest->rows.items + digest->rows.count - digest->kinds[ROW_FAILED];
    struct headline headline = {
        .sentence = digest->silent == 1
                        ? phrase("%.300s went silent while it was probed.", first->name)
                        : phrase("%s went silent while they were probed.",
                                 counted(digest->silent, "host", "hosts").text),
        .alarming = true,
    };
    if (digest->rows.items->kind != ROW_FAILED)
        headline.detail = phrase("%s%s%s", others->sentence.text, others->detail.text[0] ? " " : "",
                                 others->detail.text);
    return headline;
}

struct headline digest_headline(const struct digest *digest)
{
    if (digest->rows.count == 0)
        return (struct headline){.sentence = phrase("There are no results.")};
    const enum row_kind leading = digest->rows.items[0].kind;
    const size_t failed = digest->kinds[ROW_FAILED] - digest->silent;
    if (failed > 1 && failed == digest->rows.count)
        return (struct headline){
            .sentence = phrase("None of %s was measured.", counted(failed, "host", "hosts").text),
            .alarming = true};

    struct headline headline = headline_of(digest->featured.items[0].result);
    if (digest->rows.count == 1)
        return headline;
    if (digest->kinds[leading] > 1 && leading <= ROW_PROBED)
        headline = leading == ROW_TRIAL ? tell_trials(digest) : tell_fleet(digest);
    if (digest->silent > 0)
        headline = tell_silent(digest, &headline);
    if (failed > 0)
        phrase_append(&headline.detail, "%s%s not measured.", headline.detail.text[0] ? " " : "",
                      counted(failed, "other host was", "other hosts were").text);
    return headline;
}

bool digest_tells_sft(const struct digest *digest)
{
    bool tells = digest->kinds[ROW_TRIAL] + digest->kinds[ROW_PROBED] > 0;
    ARRAY_EACH(featured, digest->featured)
        tells |= headline_sft(featured->result)->kind != KIND_UNKNOWN;
    return tells;
}

struct phrase figure_phrase(struct figure figure, enum unit unit)
{
    if (figure.kind == KIND_UNKNOWN)
        return phrase("-");
    const char *sign = figure.kind == KIND_AT_LEAST  ? ">="
                       : figure.kind == KIND_AT_MOST ? "<="
                                                     : "";
    return phrase("%s%s", sign, quantity_phrase(figure.value, unit).text);
}
