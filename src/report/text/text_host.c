#include "report/text/text_host.h"

#include "report/summary/event_wording.h"
#include "report/summary/unsettled.h"
#include "report/text/text_ladders.h"
#include "report/text/text_measures.h"
#include "report/text/text_rules.h"
#include "report/text/text_survival.h"

enum {
    MOST_BRIEF_EVENTS = 4 /* at two lines each, they leave room for the measures */
};

void text_headline(struct terminal *terminal, const struct headline *headline)
{
    terminal_line(terminal, 0, headline->alarming ? STYLE_BAD : STYLE_BOLD, "%s",
                  headline->sentence.text);
    if (headline->detail.text[0])
        terminal_line(terminal, 0, STYLE_PLAIN, "%s", headline->detail.text);
}

static void write_events(struct terminal *terminal, const struct result *result, bool all)
{
    size_t count = 0;
    ARRAY_EACH(event, result->events) {
        const struct phrase sentence = event_sentence(result, event);
        if (sentence.text[0] && (all || count++ < MOST_BRIEF_EVENTS))
            terminal_line(terminal, 0, STYLE_WARNING, "%s", sentence.text);
    }
    if (count > MOST_BRIEF_EVENTS)
        terminal_line(
            terminal, 0, STYLE_WARNING, "%s left out.",
            counted(count - MOST_BRIEF_EVENTS, "later event is", "later events are").text);
}

static void write_notes(struct terminal *terminal, const struct result *result, size_t most)
{
    const size_t count = result->notes.count;
    if (count > 0)
        terminal_newline(terminal);
    for (size_t i = 0; i < count && i < most; i++) {
        terminal_put(terminal, 0, STYLE_DIM, "Note:");
        terminal_line(terminal, sizeof "Note:", STYLE_PLAIN, "%s", result->notes.items[i]);
    }
    if (count > most)
        terminal_line(terminal, 0, STYLE_PLAIN, "%s left out.",
                      counted(count - most, "note is", "notes are").text);
}

void text_host(struct terminal *terminal, const struct result *result, const struct detail *detail)
{
    if (error_below_headline(result))
        terminal_line(terminal, 0, STYLE_PLAIN, "%s", result->error);
    write_events(terminal, result, detail->everything);
    const struct phrase unmet = unmet_phrase(result);
    if (unmet.text[0])
        terminal_line(terminal, 0, STYLE_BAD, "%s", unmet.text);
    text_survival(terminal, result, detail);
    if (!result_was_probed(result) && result->ladders.count > 0)
        text_longest_ladders(terminal, result, detail->ladders);
    if (result->outages.count == 0)
        text_measures(terminal, result, detail);
    if (result_was_probed(result) && detail->everything)
        text_probe_ladders(terminal, result);
    text_rules(terminal, result, detail);

    const struct phrase unsettled = unsettled_phrase(result);
    if (unsettled.text[0]) {
        terminal_newline(terminal);
        terminal_line(terminal, 0, STYLE_PLAIN, "%s", unsettled.text);
    }
    write_notes(terminal, result, detail->notes);
}
