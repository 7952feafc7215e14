/* The HTML report: one page that loads nothing. */
#include "config.h"

#include <math.h>

#include "report/html/html_assets.h"
#include "report/html/html_host.h"
#include "report/html/markup.h"
#include "report/html/plots.h"
#include "report/stalls/stall_html.h"
#include "report/summary/columns.h"
#include "report/summary/survival_wording.h"
#include "report/writer.h"

enum {
    FEATURED = 20
};

static void write_head(FILE *stream, const char *title)
{
    markup(stream,
           "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
           "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
           "style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:\">\n"
           "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
           "<link rel=\"icon\" href=\"data:,\">\n<title>tprobe: %s</title>\n<style>\n",
           title);
    fputs(html_style, stream);
    fputs("</style></head><body><main>\n", stream);
}

static bool is_featured(const struct digest *digest, const struct row *row)
{
    ARRAY_EACH(featured, digest->featured)
        if (featured->row.number == row->number)
            return row_has_detail(row);
    return false;
}

static void write_row(FILE *stream, const struct digest *digest, const struct row *row)
{
    const struct layout *layout = &layouts[row->kind];
    struct cell cells[MOST_COLUMNS];
    layout->fill(row, cells);
    if (is_featured(digest, row))
        markup(stream, "<tr><td><a href=\"#host-%zu\">%s</a>", row->number, row->name);
    else
        markup(stream, "<tr><td>%s", row->name);
    if (row->events)
        markup(stream, " <br><small class=\"deviates\">%s</small>", row->events);
    fputs("</td>", stream);
    for (size_t i = 0; layout->columns[i].title; i++) {
        const struct cell *cell = &cells[i];
        const char *text = cell->text.text;
        if (isfinite(cell->key))
            markup(stream, "<td class=\"number\" data-key=\"%g\">", cell->key);
        else
            fputs(layout->columns[i].is_number ? "<td class=\"number\">" : "<td>", stream);
        if (layout->columns[i].is_number && (text[0] == '>' || text[0] == '<')) {
            fputs(text[0] == '>' ? "&ge; " : "&le; ", stream);
            text += strlen(">=");
        }
        markup(stream, "%s</td>", text);
    }
    if (row->kind == ROW_FAILED)
        markup(stream, "<td class=\"soft prose\">%s</td>", row->error);
    fputs("</tr>\n", stream);
}

static void write_table(FILE *stream, const struct digest *digest, enum row_kind kind)
{
    const struct layout *layout = &layouts[kind];
    markup(stream,
           "<h2>%s</h2>\n<div class=\"scroll\"><table class=\"sortable\"><thead><tr>"
           "<th><button>%s</button></th>",
           layout->title, layout->subject);
    for (const struct column *column = layout->columns; column->title; column++)
        markup(stream, "<th class=\"%s\"><button>%s</button></th>",
               column->is_number ? "number" : "", column->title);
    fputs(kind == ROW_FAILED ? "<th><button>Why</button></th>" : "", stream);
    fputs("</tr></thead><tbody>\n", stream);
    ARRAY_EACH(row, digest->rows)
        if (row->kind == kind)
            write_row(stream, digest, row);
    fputs("</tbody></table></div>\n", stream);
}

static void write_featured(FILE *stream, const struct digest *digest)
{
    const size_t measured = digest_count_detailed(digest);
    if (measured > FEATURED)
        markup(stream, "<h2>The first %d in detail</h2>\n", FEATURED);
    else if (measured > 0)
        fputs("<h2>In detail</h2>\n", stream);
    ARRAY_EACH(featured, digest->featured) {
        if (!row_has_detail(&featured->row))
            continue;
        const struct headline headline = headline_of(featured->result);
        markup(stream, "<details id=\"host-%zu\"%s><summary><strong>%s</strong> %s</summary>\n",
               featured->row.number, featured == digest->featured.items ? " open" : "",
               featured->row.name, featured->row.kind == ROW_SEEN ? "" : headline.sentence.text);
        if (headline.detail.text[0])
            markup(stream, "<p>%s</p>\n", headline.detail.text);
        html_host(stream, featured->result);
        fputs("</details>\n", stream);
    }
}

static void write_several(FILE *stream, const struct digest *digest)
{
    fputs("<div class=\"pair\">\n", stream);
    plot_distribution(stream, digest, FIGURE_SFT, "Survivable failure time");
    plot_distribution(stream, digest, FIGURE_RTO_MIN, "Minimum RTO");
    fputs("</div>\n", stream);
    for (enum row_kind kind = 0; kind < ROW_KIND_COUNT; kind++)
        if (digest->kinds[kind] > 0)
            write_table(stream, digest, kind);
    write_featured(stream, digest);
    fprintf(stream, "<script>\n%s</script>\n", html_script);
}

static void write_page(struct report *report)
{
    FILE *stream = report->stream;
    const struct digest *digest = &report->digest;
    const size_t count = digest->rows.count;
    const struct headline headline = report_headline(report);
    const struct phrase subject =
        count == 1 ? phrase("%s", digest->rows.items->name) : counted(count, "host", "hosts");
    const bool rehearsed = report_hosts_are_background(report);
    const struct phrase topic = rehearsed ? phrase("Rehearsal of an outage")
                                          : phrase("TCP retransmission of %s", subject.text);

    write_head(stream, rehearsed ? "rehearsal" : subject.text);
    markup(stream, "<header><p class=\"soft\">%s</p>\n<h1 class=\"%s\">%s</h1>\n", topic.text,
           headline.alarming ? "alarming" : "", headline.sentence.text);
    markup(stream, "<p>%s</p></header>\n", headline.detail.text);
    ARRAY_EACH(listing, report->listings)
        if (listing->entries.count > 0 && listing->section->html)
            listing->section->html(stream, &listing->entries);
    html_stalls(stream, &report->stalls);
    if (count == 1)
        html_host(stream, digest->featured.items->result);
    else if (count > 1)
        write_several(stream, digest);
    markup(stream, "<footer><p>%s</p><p>%s Made with %s.</p></footer>\n</main></body></html>\n",
           digest_tells_sft(digest) ? sft_caveat : "",
           report->capture ? capture_phrase(report->capture).text : "", PACKAGE_STRING);
}

const struct writer html_writer = {.close = write_page, .featured = FEATURED};
