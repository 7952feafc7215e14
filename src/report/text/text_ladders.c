#include "report/text/text_ladders.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

enum {
    MOST_LADDERS = 5,

    INDENT = 2,
    LIST_COLUMN = 4,
    NUMBER_END = 8,
    GAP_END = 18,
    ELAPSED_END = 28,
    FRAME_END = 37,
    BAR_COLUMN = 39,
};

static void write_rung(struct terminal *terminal, const struct result_ladder *ladder, size_t rung,
                       double elapsed, double share)
{
    static const char bar[] = "########################################";
    terminal_right(terminal, NUMBER_END, STYLE_PLAIN, phrase("%zu", rung + 1).text);
    terminal_right(terminal, GAP_END, STYLE_PLAIN, seconds_phrase(ladder->gaps.items[rung]).text);
    terminal_right(terminal, ELAPSED_END, STYLE_PLAIN, seconds_phrase(elapsed).text);
    terminal_right(terminal, FRAME_END, STYLE_DIM,
                   phrase("%" PRIu64, ladder->frames.items[rung + 1]).text);
    terminal_line(terminal, BAR_COLUMN, STYLE_DIM, "%.*s",
                  (int)fmax(1, round(fmin(share, 1) * (sizeof bar - 1))), bar);
}

static void write_rungs(struct terminal *terminal, const struct result_ladder *ladder)
{
    terminal_right(terminal, NUMBER_END, STYLE_DIM, "resend");
    terminal_right(terminal, GAP_END, STYLE_DIM, "gap");
    terminal_right(terminal, ELAPSED_END, STYLE_DIM, "elapsed");
    terminal_right(terminal, FRAME_END, STYLE_DIM, "frame");
    terminal_newline(terminal);

    double widest = DBL_MIN;
    ARRAY_EACH(gap, ladder->gaps)
        widest = fmax(widest, *gap);
    double elapsed = 0;
    for (size_t rung = 0; rung < ladder->gaps.count; rung++) {
        elapsed += ladder->gaps.items[rung];
        if (!rung_is_left_out(ladder, rung))
            write_rung(terminal, ladder, rung, elapsed, ladder->gaps.items[rung] / widest);
        else if (!rung_is_left_out(ladder, rung - 1))
            terminal_line(terminal, NUMBER_END - 3, STYLE_DIM, "...");
    }
}

static void write_gaps(struct terminal *terminal, size_t column, const struct result_ladder *ladder)
{
    terminal_put(terminal, column, STYLE_DIM, "gaps");
    terminal_line(terminal, column + sizeof "frames", STYLE_PLAIN, "%s", gaps_phrase(ladder).text);
    terminal_line(terminal, column, STYLE_DIM, "%s", frames_phrase(&ladder->frames).text);
}

void text_probe_ladders(struct terminal *terminal, const struct result *result)
{
    const struct result_ladder *ladders[2];
    size_t count = sft_ladders(result, ladders);
    if (count == 0)
        count = longest_ladders(result, ladders, 1);
    for (size_t i = 0; i < count; i++) {
        terminal_newline(terminal);
        terminal_put(terminal, 0, STYLE_BOLD, "Ladder, %s:", ladder_name(result, ladders[i]).text);
        terminal_line(terminal, 0, STYLE_PLAIN, "%s", ladder_outcome(ladders[i]).text);
        if (i == 0)
            write_rungs(terminal, ladders[i]);
        else
            write_gaps(terminal, INDENT, ladders[i]);
    }
}

void text_longest_ladders(struct terminal *terminal, const struct result *result, size_t most)
{
    const struct result_ladder *ladders[MOST_LADDERS];
    const size_t count =
        longest_ladders(result, ladders, most < MOST_LADDERS ? most : MOST_LADDERS);
    if (count == 0)
        return;
    terminal_heading(terminal, count == result->ladders.count
                                   ? "Ladders"
                                   : phrase("Ladders, the %zu longest of %zu (-f json has all)",
                                            count, result->ladders.count)
                                         .text);
    for (size_t i = 0; i < count; i++) {
        const struct phrase date = date_phrase(ladders[i]->start);
        terminal_line(terminal, INDENT, STYLE_PLAIN, "%s: %s", ladder_name(result, ladders[i]).text,
                      ladder_outcome(ladders[i]).text);
        write_gaps(terminal, LIST_COLUMN, ladders[i]);
        if (date.text[0])
            terminal_line(terminal, LIST_COLUMN, STYLE_DIM, "from   %s, port %u", date.text,
                          ladders[i]->src.port);
    }
}
