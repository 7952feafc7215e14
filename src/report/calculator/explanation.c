#include "report/calculator/explanation.h"

#include "report/calculator/linux_settings.h"
#include "report/summary/wording.h"

static void write_answer(struct terminal *terminal, const struct calculation *cell,
                         const char *retries)
{
    if (cell->question == QUESTION_SFT)
        terminal_line(terminal, 0, STYLE_BOLD,
                      "Connections survive an outage of up to %.6g s with data in flight.",
                      cell->sft);
    else if (cell->question == QUESTION_SURVIVE)
        terminal_line(terminal, 0, STYLE_BOLD,
                      "An outage of %.6g s takes %s, which survive up to %.6g s.", cell->asked,
                      retries, cell->sft);
    else
        terminal_line(terminal, 0, STYLE_BOLD,
                      "Letting go within %.6g s allows %s. The sender then gives up after %.6g s, "
                      "and survives an outage of up to %.6g s.",
                      cell->asked, retries, give_up_time(cell->rto, cell->retries, cell->cap),
                      cell->sft);
}

void calculation_explain(struct terminal *terminal, const struct calculation *cell)
{
    const struct phrase retries = counted(cell->retries, "retry", "retries");
    write_answer(terminal, cell, retries.text);
    struct phrase timeout = phrase("starts at %s and doubles", seconds_phrase(cell->rto).text);
    if (cell->sft < cell->uncapped)
        phrase_append(&timeout, " up to %s (without that cap: %.6g s)",
                      seconds_phrase(cell->cap).text, cell->uncapped);
    terminal_line(terminal, 0, STYLE_PLAIN,
                  "That is from the first to the last of %s, with a timeout that %s.", retries.text,
                  timeout.text);
    if (cell->question == QUESTION_SFT)
        return;

    terminal_newline(terminal);
    linux_settings_explain(terminal, cell);
}
