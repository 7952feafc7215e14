#include "report/text/text_survival.h"

#include "report/summary/survival_wording.h"

enum {
    INDENT = 2,
    LIMIT_COLUMN = 24,
    CAUSE_COLUMN = 41,

    STATE_COLUMN = 4,
    OUTCOME_COLUMN = 21,
    REASON_COLUMN = 31,
};

static const enum style outcome_styles[VERDICT_COUNT] = {
    [VERDICT_UNKNOWN] = STYLE_DIM, [VERDICT_PASS] = STYLE_GOOD, [VERDICT_FAIL] = STYLE_BAD};

/* Ends the line. */
static void write_outcome(struct terminal *terminal, enum verdict survived, const char *why)
{
    terminal_put(terminal, OUTCOME_COLUMN, outcome_styles[survived], "%s", outage_labels[survived]);
    terminal_line(terminal, REASON_COLUMN, STYLE_PLAIN, "%s", why);
}

static void write_trial(struct terminal *terminal, const struct outage *outage, bool by_state)
{
    by_state &= outage->has_states;
    terminal_put(terminal, INDENT, STYLE_BOLD, "%s", spoken_phrase(outage->duration).text);
    write_outcome(terminal, outage->survived, by_state ? "" : outage_phrase(outage).text);
    for (enum connection_state state = 0; by_state && state < STATE_COUNT; state++) {
        const struct state_outcome *outcome = &outage->states[state];
        terminal_put(terminal, STATE_COLUMN, STYLE_PLAIN, "%s", state_labels[state]);
        write_outcome(terminal, outcome->survived, outcome_phrase(outcome).text);
    }
}

static void write_trials(struct terminal *terminal, const struct result *result,
                         const struct detail *detail)
{
    const size_t count = result->outages.count;
    terminal_heading(terminal, "Outage trials");
    for (size_t i = 0; i < count && i < detail->trials; i++)
        write_trial(terminal, &result->outages.items[i], detail->reasons);
    if (count > detail->trials)
        terminal_line(terminal, INDENT, STYLE_DIM, "and %zu more", count - detail->trials);
}

static void write_limits(struct terminal *terminal, const struct survival *survival, bool reasons)
{
    terminal_heading(terminal, phrase("Outage survived, at any round trip up to %s",
                                      seconds_phrase(SAFE_RTT_MOST).text)
                                   .text);
    for (enum connection_state state = 0; state < STATE_COUNT; state++) {
        const struct state_limit *limit = &survival->states[state];
        const char *why = measure_is_known(&limit->sft) ? limit->cause : limit->sft.reason;
        terminal_put(terminal, INDENT, STYLE_PLAIN, "%s", state_labels[state]);
        terminal_put(terminal, LIMIT_COLUMN,
                     limit->sft.kind == KIND_UNKNOWN ? STYLE_DIM : STYLE_BOLD, "%s",
                     limit_phrase(limit).text);
        terminal_remark(terminal, CAUSE_COLUMN, CAUSE_COLUMN, reasons && why ? why : "");
    }
}

void text_survival(struct terminal *terminal, const struct result *result,
                   const struct detail *detail)
{
    if (result->outages.count > 0)
        write_trials(terminal, result, detail);
    else if (detail->states && result->survival.assessed && result_was_profiled(result))
        write_limits(terminal, &result->survival, detail->reasons);
}
