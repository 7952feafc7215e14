#include "report/html/html_host.h"

#include "report/html/markup.h"
#include "report/html/plots.h"
#include "report/summary/event_wording.h"
#include "report/summary/survival_wording.h"
#include "report/summary/unsettled.h"

enum {
    MOST_LADDERS = 10
};

static const char *verdict_class(enum verdict verdict, enum level level)
{
    return verdict == VERDICT_FAIL && level == LEVEL_SHOULD ? "deviates" : verdict_names[verdict];
}

static void write_key_figures(FILE *stream, const struct result *result)
{
    enum measure_id shown[KEY_MEASURE_COUNT];
    key_measures(result, shown);
    fputs("<dl class=\"figures\">\n", stream);
    for (size_t i = 0; i < COUNT_OF(shown); i++) {
        const struct measure_info *info = &measure_infos[shown[i]];
        markup(stream, "<div><dt>%s</dt><dd>%s</dd></div>\n", info->label,
               measure_phrase(&result->measures[shown[i]], info->unit).text);
    }
    fputs("</dl>\n", stream);
}

static void begin_table(FILE *stream, const char *title, const char *name, const char *headings)
{
    markup(stream, "<h2>%s</h2>\n<table class=\"%s\"><thead><tr>", title, name);
    fputs(headings, stream);
    fputs("</tr></thead><tbody>\n", stream);
}

static void end_table(FILE *stream)
{
    fputs("</tbody></table>\n", stream);
}

static void write_outcome(FILE *stream, const char *trial, const char *state, enum verdict survived,
                          const char *why)
{
    markup(stream,
           "<tr><td class=\"value\">%s</td><td>%s</td><td><b class=\"badge %s\">%s</b></td>"
           "<td>%s</td></tr>\n",
           trial, state, verdict_names[survived], outage_labels[survived], why);
}

static void write_outages(FILE *stream, const struct result *result)
{
    if (result->outages.count == 0)
        return;
    begin_table(stream, "Outage trials", "outages",
                "<th>Outage</th><th>State</th><th>Result</th><th></th>");
    ARRAY_EACH(outage, result->outages) {
        const struct phrase length = spoken_phrase(outage->duration);
        if (!outage->has_states)
            write_outcome(stream, length.text, state_labels[STATE_REPLY], outage->survived,
                          outage_phrase(outage).text);
        for (enum connection_state state = 0; outage->has_states && state < STATE_COUNT; state++)
            write_outcome(stream, state == 0 ? length.text : "", state_labels[state],
                          outage->states[state].survived,
                          outcome_phrase(&outage->states[state]).text);
    }
    end_table(stream);
}

static void write_limits(FILE *stream, const struct result *result)
{
    if (!result->survival.assessed || !result_was_profiled(result))
        return;
    begin_table(
        stream,
        phrase("Outage survived, at any round trip up to %s", seconds_phrase(SAFE_RTT_MOST).text)
            .text,
        "measures", "<th>State</th><th>Survives</th><th>Server lets go</th><th>What ends it</th>");
    for (enum connection_state state = 0; state < STATE_COUNT; state++) {
        const struct state_limit *limit = &result->survival.states[state];
        markup(stream,
               "<tr class=\"%s\"><th scope=\"row\">%s</th><td class=\"value\">%s</td>"
               "<td class=\"interval\">%s</td><td class=\"soft\">%s</td></tr>\n",
               limit->sft.kind == KIND_UNKNOWN ? "soft" : "", state_labels[state],
               limit_phrase(limit).text,
               limit->lets_go.kind == KIND_UNKNOWN
                   ? ""
                   : phrase("after %s", measure_phrase(&limit->lets_go, UNIT_SECONDS).text).text,
               measure_is_known(&limit->sft) ? limit->cause : limit->sft.reason);
    }
    end_table(stream);
}

static void write_measures(FILE *stream, const struct result *result)
{
    bool begun = false;
    for (size_t i = 0; i < MEASURE_COUNT; i++) {
        const struct measure *measure = &result->measures[i];
        const struct measure_info *info = &measure_infos[i];
        if (measure->kind == KIND_UNKNOWN && !result_was_profiled(result))
            continue;
        if (!begun)
            begin_table(stream, "Measures", "measures",
                        "<th>Measure</th><th>Value</th><th>Interval</th><th>Method or reason</th>");
        begun = true;
        char *detail = measure_detail(measure);
        markup(stream,
               "<tr class=\"%s\"><th scope=\"row\" title=\"%s\">%s</th><td class=\"value\">%s</td>"
               "<td class=\"interval\">%s</td><td class=\"soft\">%s</td></tr>\n",
               measure->kind == KIND_UNKNOWN ? "soft" : "", info->name, info->label,
               measure_phrase(measure, info->unit).text, interval_phrase(measure, info->unit).text,
               detail);
        free(detail);
    }
    if (begun)
        end_table(stream);
}

static void write_check(FILE *stream, const struct result *result, const struct check *check)
{
    markup(stream,
           "<li><b class=\"badge %s\">%s</b><div><strong title=\"%s\">%s: %s</strong> "
           "<span class=\"soft\">%s%s</span>\n<dl><dt>Expected</dt><dd>%s</dd>"
           "<dt>%s</dt><dd>%s <span class=\"soft\">%s</span></dd></dl>",
           verdict_class(check->verdict, check->level), verdict_names[check->verdict], check->rule,
           rule_label(result, check), check->title, level_names[check->level],
           check_is_allowed(check, &result->gate) ? ", allowed" : "", check->expected,
           check->verdict == VERDICT_UNKNOWN ? "Why" : "Observed", check->observed,
           check->frames.count ? phrase("(%s)", frames_phrase(&check->frames).text).text : "");
    if (check->remark)
        markup(stream, "<p>%s</p>", check->remark);
    fputs("</div></li>\n", stream);
}

static void write_checks(FILE *stream, const struct result *result)
{
    const struct check *check = next_check(result, NULL);
    if (!check)
        return;
    fputs("<h2>Rules</h2>\n<ul class=\"checks\">\n", stream);
    for (; check; check = next_check(result, check))
        write_check(stream, result, check);
    fputs("</ul>\n", stream);
}

static void write_ladders(FILE *stream, const struct result *result)
{
    const struct result_ladder *ladders[MOST_LADDERS];
    const size_t count = result_was_probed(result) ? sft_ladders(result, ladders)
                                                   : longest_ladders(result, ladders, MOST_LADDERS);
    if (count == 0)
        return;
    markup(stream,
           "<h2>Ladders <span class=\"soft\">%zu of %zu</span></h2>\n<ul class=\"ladders\">\n",
           count, result->ladders.count);
    for (size_t i = 0; i < count; i++) {
        markup(stream,
               "<li><strong>%s</strong>: %s\n<dl><dt>Gaps</dt><dd>%s</dd>"
               "<dt>Packets</dt><dd>%s</dd><dt>From</dt><dd>%s %s</dd></dl></li>\n",
               ladder_name(result, ladders[i]).text, ladder_outcome(ladders[i]).text,
               gaps_phrase(ladders[i]).text, frames_phrase(&ladders[i]->frames).text,
               endpoint_text(&ladders[i]->src).text, date_phrase(ladders[i]->start).text);
    }
    fputs("</ul>\n", stream);
}

void html_host(FILE *stream, const struct result *result)
{
    if (error_below_headline(result))
        markup(stream, "<p>%s</p>\n", result->error);
    ARRAY_EACH(event, result->events) {
        const struct phrase sentence = event_sentence(result, event);
        if (sentence.text[0])
            markup(stream, "<p class=\"deviates\">%s</p>\n", sentence.text);
    }
    const struct phrase unmet = unmet_phrase(result);
    if (unmet.text[0])
        markup(stream, "<p class=\"violates\">%s</p>\n", unmet.text);
    if (result->checks.count > 0 && result->outages.count == 0)
        markup(stream, "<p><b class=\"badge %s\">%s</b> <span class=\"tally\">%s</span></p>\n",
               conformance_names[result->conformance], conformance_phrase(result).text,
               verdicts_phrase(result).text);
    if (result_was_profiled(result))
        write_key_figures(stream, result);
    const struct phrase unsettled = unsettled_phrase(result);
    if (unsettled.text[0])
        markup(stream, "<p>%s</p>\n", unsettled.text);
    write_outages(stream, result);
    write_limits(stream, result);
    plot_survival(stream, result);
    plot_timeline(stream, result);
    plot_gaps(stream, result);
    plot_stimuli(stream, result);
    write_measures(stream, result);
    write_checks(stream, result);
    write_ladders(stream, result);
    if (result->notes.count == 0)
        return;
    fputs("<h2>Notes</h2>\n<ul>\n", stream);
    ARRAY_EACH(note, result->notes)
        markup(stream, "<li>%s</li>\n", *note);
    fputs("</ul>\n", stream);
}
