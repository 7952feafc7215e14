/* The text report: the answer, a table if there are several hosts, then the detail. */
#include "base/text.h"
#include "report/stalls/stall_text.h"
#include "report/summary/columns.h"
#include "report/summary/survival_wording.h"
#include "report/text/text_host.h"
#include "report/writer.h"

enum {
    MOST_BRIEF_LINES = 40, /* a terminal's height, so that the answer does not scroll away */
    FEATURED = 3,
    LEADING_SENDERS = 15, /* the rest follow the detail, so that it is not buried */
    INDENT = 2,
    GUTTER = 2,
};

/* The host's name takes what the other columns leave, and its own line if that is too little. */
static void write_cells(struct terminal *terminal, const struct layout *layout, const char *name,
                        const struct cell *cells)
{
    size_t edge = TERMINAL_WIDTH;
    for (const struct column *column = layout->columns; column->title; column++)
        edge -= column->width;

    const enum style style = cells ? STYLE_PLAIN : STYLE_DIM;
    terminal_put(terminal, INDENT, style, "%s", name);
    if (terminal->column > edge)
        terminal_newline(terminal);
    for (size_t i = 0; layout->columns[i].title; i++) {
        const struct column *column = &layout->columns[i];
        const char *text = cells ? cells[i].text.text : column->title;
        if (column->is_number)
            terminal_right(terminal, edge + column->width, style, text);
        else
            terminal_put(terminal, edge + GUTTER, style, "%s", text);
        edge += column->width;
    }
    terminal_newline(terminal);
}

static void write_failure(struct terminal *terminal, const struct row *row)
{
    terminal_put(terminal, INDENT, STYLE_PLAIN, "%s:", row->name);
    terminal_line(terminal, INDENT, STYLE_WARNING, "%s", row->status);
    if (row->error[0])
        terminal_line(terminal, 2 * INDENT, STYLE_DIM, "%s", row->error);
}

static void write_table(struct terminal *terminal, const char *title, const struct row *rows,
                        size_t count)
{
    if (count == 0)
        return;
    const struct layout *layout = &layouts[rows->kind];
    terminal_heading(terminal, title);
    if (rows->kind != ROW_FAILED)
        write_cells(terminal, layout, layout->subject, NULL);
    for (const struct row *row = rows; row < rows + count; row++) {
        struct cell cells[MOST_COLUMNS];
        layout->fill(row, cells);
        if (row->kind == ROW_FAILED)
            write_failure(terminal, row);
        else
            write_cells(terminal, layout, row->name, cells);
        if (row->events)
            terminal_line(terminal, 2 * INDENT, STYLE_WARNING, "%s", row->events);
    }
}

static void write_featured(struct terminal *terminal, const struct featured *featured)
{
    terminal_newline(terminal);
    terminal_line(terminal, 0, STYLE_DIM, "%.*s", TERMINAL_WIDTH,
                  "----------------------------------------"
                  "----------------------------------------");
    const struct headline headline = headline_of(featured->result);
    terminal_line(terminal, 0, STYLE_BOLD, "%s", featured->row.name);
    if (featured->row.kind != ROW_SEEN)
        text_headline(terminal, &headline);
    text_host(terminal, featured->result, &full_detail);
}

/* A probed host always gets its row: a live run cannot be asked again, as a capture can. */
static void write_several(struct terminal *terminal, const struct digest *digest,
                          const struct detail *detail)
{
    const size_t leading = detail->everything ? LEADING_SENDERS : detail->senders;
    const struct row *rows = digest->rows.items;
    const struct row *other_senders = NULL;
    size_t others = 0;
    for (enum row_kind kind = 0; kind < ROW_KIND_COUNT; rows += digest->kinds[kind++]) {
        size_t count = digest->kinds[kind];
        if (kind == ROW_SEEN && count > leading) {
            others = count - leading;
            other_senders = rows + leading;
            count = leading;
        }
        write_table(terminal, layouts[kind].title, rows, count);
        if (kind == ROW_SEEN && count > 0 && others > 0 && !detail->everything)
            terminal_line(terminal, INDENT, STYLE_DIM, "and %s",
                          counted(others, "more", "more").text);
    }
    if (!detail->everything)
        return;

    const bool few = digest->kinds[ROW_PROBED] + digest->kinds[ROW_TRIAL] <= FEATURED;
    ARRAY_EACH(featured, digest->featured)
        if (featured->row.kind == ROW_SEEN || (few && row_has_detail(&featured->row)))
            write_featured(terminal, featured);
    write_table(terminal, "The other senders", other_senders, others);
}

static void write_footer(struct terminal *terminal, const struct report *report, bool verbose)
{
    const struct digest *digest = &report->digest;
    const size_t measured = digest_count_detailed(digest);
    if (measured > 0 || report->capture)
        terminal_newline(terminal);
    const bool only_senders_table = !verbose && measured > 1 && measured == digest->kinds[ROW_SEEN];
    if (digest_tells_sft(digest) && !only_senders_table)
        terminal_line(terminal, 0, STYLE_DIM, "%s", sft_caveat);
    if (report->capture)
        terminal_line(terminal, 0, STYLE_DIM, "%s", capture_phrase(report->capture).text);
    if (measured > 0 && !verbose)
        terminal_line(terminal, 0, STYLE_DIM,
                      "--verbose gives the rest, and -o FILE.json keeps it all for tprobe report.");
    else if (measured > FEATURED)
        terminal_line(terminal, 0, STYLE_DIM,
                      "Every host's measures and verdicts are in -f json and -f csv.");
}

static void write_in_detail(struct terminal *terminal, const struct report *report,
                            const struct detail *detail)
{
    const struct digest *digest = &report->digest;
    const struct headline headline = report_headline(report);
    text_headline(terminal, &headline);
    ARRAY_EACH(listing, report->listings)
        if (listing->entries.count > 0 && listing->section->text)
            listing->section->text(terminal, &listing->entries, detail->everything);
    if (report_hosts_are_background(report) && !detail->everything)
        return;
    text_stalls(terminal, &report->stalls, detail->everything);
    if (digest->rows.count == 1) {
        const struct featured *only = digest->featured.items;
        if (!strstr(headline.sentence.text, only->row.name)) {
            if (report->stalls.count > 0)
                terminal_newline(terminal);
            terminal_line(terminal, 0, STYLE_PLAIN, "Host %s", only->row.name);
        }
        text_host(terminal, only->result, detail);
    } else if (digest->rows.count > 1) {
        write_several(terminal, digest, detail);
    }
    write_footer(terminal, report, detail->everything);
}

/* The fullest that fits; or NULL, as for a long list of hosts. */
static const struct detail *fitting_detail(const struct report *report)
{
    const struct detail *detail = NULL;
    for (size_t i = 0; (detail = brief_detail(i)); i++) {
        struct terminal counter = {0};
        write_in_detail(&counter, report, detail);
        if (counter.lines <= MOST_BRIEF_LINES)
            break;
    }
    return detail;
}

static void write_report(struct report *report)
{
    struct terminal terminal = {.stream = report->stream, .colour = report->settings.colour};
    const struct detail *detail = report->settings.verbose ? &full_detail : fitting_detail(report);
    write_in_detail(&terminal, report, detail ? detail : brief_detail(0));
    if (detail)
        return;
    /* The answer has scrolled away by now. */
    const struct headline headline = report_headline(report);
    terminal_newline(&terminal);
    text_headline(&terminal, &headline);
}

const struct writer text_writer = {.close = write_report, .featured = FEATURED};
