#include "report/stalls/stall_text.h"

#include "report/stalls/stall_wording.h"

enum {
    SHOWN_IN_SHORT = 3,
    SHOWN_IN_LONG = 100,
    INDENT = 2,
    DETAIL_COLUMN = 4,
};

void text_filter(struct terminal *terminal, size_t column, const char *filter)
{
    if (terminal->stream)
        fprintf(terminal->stream, "%*s%s", (int)(column - terminal->column), "", filter);
    terminal_newline(terminal);
}

static void write_stall(struct terminal *terminal, const struct stall *stall)
{
    terminal_put(terminal, INDENT, stall_was_fatal(stall) ? STYLE_BAD : STYLE_BOLD, "%s",
                 stall_length(stall).text);
    terminal_line(terminal, INDENT, STYLE_PLAIN, "on %s", stall_name(stall).text);
    terminal_line(terminal, DETAIL_COLUMN, STYLE_PLAIN, "%s to %s: %s",
                  fine_clock_phrase(stall->start).text, fine_clock_phrase(stall_end(stall)).text,
                  stall_story(stall).text);
    text_filter(terminal, DETAIL_COLUMN, stall_filter(stall).text);
}

void text_stalls(struct terminal *terminal, const stall_list *stalls, bool verbose)
{
    if (stalls->count == 0)
        return;
    const size_t most = verbose ? SHOWN_IN_LONG : SHOWN_IN_SHORT;
    struct phrase title = phrase("Stalls");
    if (stalls->count > most)
        title =
            phrase("The longest %zu of %s", most, counted(stalls->count, "stall", "stalls").text);
    phrase_append(&title, ", with their Wireshark filters");
    terminal_heading(terminal, title.text);

    stall_refs longest = stalls_by_length(stalls);
    for (size_t i = 0; i < longest.count && i < most; i++)
        write_stall(terminal, longest.items[i]);
    ARRAY_FREE(longest);
}
