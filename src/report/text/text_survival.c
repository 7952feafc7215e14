#include "report/text/text_survival.h"

#include "report/summary/wording.h"

enum {
    OUTCOME_COLUMN = 15,
    REASON_COLUMN = 25,
};

static const enum style outcome_styles[VERDICT_COUNT] = {
    [VERDICT_UNKNOWN] = STYLE_DIM, [VERDICT_PASS] = STYLE_GOOD, [VERDICT_FAIL] = STYLE_BAD};

static void write_trial(struct terminal *terminal, const struct outage *outage)
{
    terminal_right(terminal, OUTCOME_COLUMN - 2, STYLE_PLAIN, spoken_phrase(outage->duration).text);
    terminal_put(terminal, OUTCOME_COLUMN, outcome_styles[outage->survived], "%s",
                 outage_labels[outage->survived]);
    terminal_line(terminal, REASON_COLUMN, STYLE_PLAIN, "%s", outage_phrase(outage).text);
}

void text_survival(struct terminal *terminal, const struct result *result,
                   const struct detail *detail)
{
    const size_t count = result->outages.count;
    if (count > 0)
        terminal_heading(terminal, "Outage trials");
    for (size_t i = 0; i < count && i < detail->trials; i++)
        write_trial(terminal, &result->outages.items[i]);
    if (count > detail->trials)
        terminal_line(terminal, OUTCOME_COLUMN, STYLE_DIM, "and %zu more", count - detail->trials);
}
