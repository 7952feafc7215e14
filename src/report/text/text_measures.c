#include "report/text/text_measures.h"

#include "report/summary/selection.h"
#include "report/summary/unsettled.h"

enum {
    INDENT = 2,
    VALUE_COLUMN = 24,
    INTERVAL_COLUMN = 41,
    METHOD_COLUMN = 59,
};

static bool same_reason(const struct measure *a, const struct measure *b)
{
    return strcmp(a->reason ? a->reason : "", b->reason ? b->reason : "") == 0;
}

/* Leaves the line open. */
static void write_value(struct terminal *terminal, const struct result *result, enum measure_id id)
{
    const struct measure_info *info = &measure_infos[id];
    const struct measure *measure = &result->measures[id];
    terminal_put(terminal, INDENT, STYLE_PLAIN, "%s", info->label);
    terminal_put(terminal, VALUE_COLUMN, measure->kind == KIND_UNKNOWN ? STYLE_DIM : STYLE_BOLD,
                 "%s", measure_phrase(measure, info->unit).text);
    terminal_put(terminal, INTERVAL_COLUMN, STYLE_PLAIN, "%s",
                 interval_phrase(measure, info->unit).text);
}

static bool repeats_reason(const struct measure *measure, const struct measure *above)
{
    return !measure_is_known(measure) && measure->reason && above && same_reason(measure, above);
}

/* Those with one reason are named together, and the reason is given once. */
static void write_unknowns(struct terminal *terminal, const struct measure *measures)
{
    bool written[MEASURE_COUNT] = {false};
    bool begun = false;
    for (size_t i = 0; i < MEASURE_COUNT; i++) {
        if (measures[i].kind != KIND_UNKNOWN || written[i])
            continue;
        if (!begun)
            terminal_heading(terminal, "Unknown");
        begun = true;
        struct phrase names = {""};
        for (size_t j = i; j < MEASURE_COUNT; j++) {
            if (measures[j].kind == KIND_UNKNOWN && same_reason(&measures[i], &measures[j])) {
                phrase_append(&names, "%s%s", j > i ? "; " : "", measure_infos[j].label);
                written[j] = true;
            }
        }
        terminal_put(terminal, INDENT, STYLE_PLAIN, "%s", names.text);
        if (terminal->column >= VALUE_COLUMN)
            terminal_newline(terminal);
        terminal_line(terminal, VALUE_COLUMN, STYLE_DIM, "%s",
                      measures[i].reason ? measures[i].reason : "");
    }
}

static void write_all(struct terminal *terminal, const struct result *result)
{
    const struct measure *above = NULL;
    for (enum measure_id id = 0; id < MEASURE_COUNT; id++) {
        const struct measure *measure = &result->measures[id];
        if (measure->kind == KIND_UNKNOWN)
            continue;
        if (!above)
            terminal_heading(terminal, "Measures");
        char *detail = measure_detail(measure);
        write_value(terminal, result, id);
        terminal_remark(terminal, measure_is_known(measure) ? METHOD_COLUMN : INTERVAL_COLUMN,
                        INTERVAL_COLUMN, repeats_reason(measure, above) ? "as above" : detail);
        free(detail);
        above = measure;
    }
    if (result_was_profiled(result))
        write_unknowns(terminal, result->measures);
}

/* A run that was too short is explained once, below the rules. */
static void write_key(struct terminal *terminal, const struct result *result, bool reasons)
{
    enum measure_id ids[KEY_MEASURE_COUNT];
    key_measures(result, ids);
    const struct measure *above = NULL;
    for (size_t i = 0; i < KEY_MEASURE_COUNT; i++) {
        const struct measure *measure = &result->measures[ids[i]];
        if (measure->kind == KIND_UNKNOWN && !result_was_profiled(result))
            continue;
        if (!above)
            terminal_heading(terminal, "Measures");
        write_value(terminal, result, ids[i]);
        if (reasons && !measure_is_known(measure) && measure->reason &&
            !needs_more_time(measure->reason))
            terminal_remark(terminal, INTERVAL_COLUMN, INTERVAL_COLUMN,
                            repeats_reason(measure, above) ? "as above" : measure->reason);
        else
            terminal_newline(terminal);
        above = measure;
    }
}

void text_measures(struct terminal *terminal, const struct result *result,
                   const struct detail *detail)
{
    if (detail->everything)
        write_all(terminal, result);
    else
        write_key(terminal, result, detail->reasons);
}
