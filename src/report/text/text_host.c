#include "report/text/text_host.h"

#include "report/text/text_ladders.h"

enum {
    INDENT = 2,
    VALUE_COLUMN = 22,
    INTERVAL_COLUMN = 39,
    METHOD_COLUMN = 57,
    RULE_COLUMN = 11,
    EVIDENCE_COLUMN = 21,
};

void text_headline(struct terminal *terminal, const struct headline *headline)
{
    terminal_line(terminal, 0, headline->alarming ? STYLE_BAD : STYLE_BOLD, "%s",
                  headline->sentence.text);
    if (headline->detail.text[0])
        terminal_line(terminal, 0, STYLE_PLAIN, "%s", headline->detail.text);
}

static enum style verdict_style(enum verdict verdict, enum level level)
{
    if (verdict == VERDICT_FAIL)
        return level == LEVEL_MUST ? STYLE_BAD : STYLE_WARNING;
    return verdict == VERDICT_PASS ? STYLE_GOOD : STYLE_DIM;
}

static void write_outages(struct terminal *terminal, const struct result *result)
{
    if (result->outages.count > 0)
        terminal_heading(terminal, "Outage trials");
    ARRAY_EACH(outage, result->outages) {
        terminal_right(terminal, RULE_COLUMN - 2, STYLE_PLAIN,
                       seconds_phrase(outage->duration).text);
        terminal_put(terminal, RULE_COLUMN, verdict_style(outage->survived, LEVEL_MUST), "%s",
                     outage_labels[outage->survived]);
        terminal_line(terminal, EVIDENCE_COLUMN, STYLE_PLAIN, "%s", outage_phrase(outage).text);
    }
}

static bool same_reason(const struct measure *a, const struct measure *b)
{
    return strcmp(a->reason ? a->reason : "", b->reason ? b->reason : "") == 0;
}

static void write_measure(struct terminal *terminal, const struct measure_info *info,
                          const struct measure *measure, const struct measure *above)
{
    const bool known = measure_is_known(measure);
    const bool repeats = !known && measure->reason && above && same_reason(measure, above);
    char *detail = measure_detail(measure);
    terminal_put(terminal, INDENT, STYLE_PLAIN, "%s", info->label);
    terminal_put(terminal, VALUE_COLUMN, STYLE_BOLD, "%s",
                 measure_phrase(measure, info->unit).text);
    terminal_put(terminal, INTERVAL_COLUMN, STYLE_PLAIN, "%s",
                 interval_phrase(measure, info->unit).text);
    terminal_line(terminal, known ? METHOD_COLUMN : INTERVAL_COLUMN, STYLE_DIM, "%s",
                  repeats ? "as above" : detail);
    free(detail);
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

static void write_measures(struct terminal *terminal, const struct result *result)
{
    const struct measure *above = NULL;
    for (size_t i = 0; i < MEASURE_COUNT; i++) {
        if (result->measures[i].kind == KIND_UNKNOWN)
            continue;
        if (!above)
            terminal_heading(terminal, "Measures");
        write_measure(terminal, &measure_infos[i], &result->measures[i], above);
        above = &result->measures[i];
    }
    if (result_was_profiled(result))
        write_unknowns(terminal, result->measures);
}

static void write_evidence(struct terminal *terminal, const char *label, const char *text,
                           const char *aside)
{
    if (!text)
        return;
    terminal_put(terminal, RULE_COLUMN, STYLE_DIM, "%s", label);
    terminal_put(terminal, EVIDENCE_COLUMN, STYLE_PLAIN, "%s", text);
    if (aside[0])
        terminal_put(terminal, EVIDENCE_COLUMN, STYLE_DIM, "(%s)", aside);
    terminal_newline(terminal);
}

static void write_check(struct terminal *terminal, const struct result *result,
                        const struct check *check)
{
    const bool unknown = check->verdict == VERDICT_UNKNOWN;
    terminal_put(terminal, INDENT, verdict_style(check->verdict, check->level), "%s",
                 check->verdict == VERDICT_FAIL ? "FAIL" : verdict_names[check->verdict]);
    terminal_put(terminal, RULE_COLUMN, unknown ? STYLE_PLAIN : STYLE_BOLD, "%s: %s",
                 rule_label(result, check), check->title ? check->title : "");
    terminal_line(terminal, RULE_COLUMN, STYLE_DIM, "(%s)", level_names[check->level]);
    write_evidence(terminal, "expected", unknown ? NULL : check->expected, "");
    write_evidence(terminal, unknown ? "because" : "observed", check->observed,
                   frames_phrase(&check->frames).text);
    if (check->remark)
        terminal_line(terminal, RULE_COLUMN, STYLE_PLAIN, "%s", check->remark);
}

static void write_checks(struct terminal *terminal, const struct result *result)
{
    const struct check *check = next_check(result, NULL);
    if (check)
        terminal_heading(terminal, "Rules");
    for (; check; check = next_check(result, check))
        write_check(terminal, result, check);
}

void text_host(struct terminal *terminal, const struct result *result)
{
    if (result->error)
        terminal_line(terminal, 0, STYLE_PLAIN, "%s", result->error);
    if (result->checks.count > 0 && result->outages.count == 0)
        terminal_line(terminal, 0, STYLE_PLAIN, "%s: %s.", conformance_phrase(result).text,
                      verdicts_phrase(result).text);
    write_outages(terminal, result);
    if (result_was_probed(result)) {
        if (result->outages.count == 0)
            write_measures(terminal, result);
        text_probe_ladders(terminal, result);
    } else {
        text_longest_ladders(terminal, result);
        write_measures(terminal, result);
    }
    write_checks(terminal, result);
    if (result->notes.count > 0)
        terminal_heading(terminal, "Notes");
    ARRAY_EACH(note, result->notes) {
        terminal_put(terminal, INDENT, STYLE_DIM, "-");
        terminal_line(terminal, INDENT + 2, STYLE_PLAIN, "%s", *note);
    }
}
