#include "report/calculator/calculation.h"

#include <math.h>

#include "base/time.h"
#include "report/data/csv.h"
#include "report/data/json.h"
#include "report/summary/wording.h"

struct field {
    const char *name;
    double value;
};

enum {
    PLAIN_FIELDS = 5,
    ALL_FIELDS = 8,
};

static size_t list_fields(const struct calculation *cell, struct field fields[ALL_FIELDS])
{
    const struct field all[ALL_FIELDS] = {
        {"sft", cell->sft},
        {"rto", cell->rto},
        {"retries", cell->retries},
        {"max_rto", cell->cap},
        {"uncapped", cell->uncapped},
        {"survive", cell->outage},
        {"tcp_retries2", cell->linux_retries ? (double)cell->linux_retries : NAN},
        {"tcp_retries2_any_rto",
         cell->linux_retries_any_rto ? (double)cell->linux_retries_any_rto : NAN},
    };
    memcpy(fields, all, sizeof all);
    return isnan(cell->outage) ? PLAIN_FIELDS : ALL_FIELDS;
}

static void write_json(FILE *stream, const calculation_list *cells, bool wrapped)
{
    fputs(wrapped ? "{\"table\": [\n" : "", stream);
    ARRAY_EACH(cell, *cells) {
        struct field fields[ALL_FIELDS];
        json_t *object = json_object();
        for (size_t i = 0, count = list_fields(cell, fields); i < count; i++)
            json_object_set_new(object, fields[i].name, json_from_number(fields[i].value));
        json_print(stream, object);
        fputs(wrapped && cell != &ARRAY_LAST(*cells) ? ",\n" : "\n", stream);
    }
    fputs(wrapped ? "]}\n" : "", stream);
}

static void write_csv(FILE *stream, const calculation_list *cells)
{
    struct csv csv = {.stream = stream};
    struct field fields[ALL_FIELDS];
    for (size_t i = 0, count = list_fields(cells->items, fields); i < count; i++)
        csv_text(&csv, fields[i].name);
    csv_end_row(&csv);
    ARRAY_EACH(cell, *cells) {
        for (size_t i = 0, count = list_fields(cell, fields); i < count; i++)
            csv_number(&csv, fields[i].value);
        csv_end_row(&csv);
    }
}

static void write_table(struct terminal *terminal, const calculation_list *cells)
{
    enum {
        WIDTH = 12
    };
    terminal_line(terminal, 0, STYLE_BOLD, "Survivable failure time in seconds");
    terminal_newline(terminal);
    terminal_right(terminal, WIDTH, STYLE_DIM, "RTO");
    size_t columns = 0;
    for (; columns < cells->count && cells->items[columns].rto == cells->items->rto; columns++)
        terminal_right(terminal, (columns + 2) * WIDTH, STYLE_DIM,
                       counted(cells->items[columns].retries, "retry", "retries").text);

    for (size_t i = 0; columns > 0 && i < cells->count; i++) {
        if (i % columns == 0) {
            terminal_newline(terminal);
            terminal_right(terminal, WIDTH, STYLE_PLAIN, seconds_text(cells->items[i].rto).text);
        }
        terminal_right(terminal, (i % columns + 2) * WIDTH, STYLE_PLAIN,
                       phrase("%.6g", cells->items[i].sft).text);
    }
    terminal_newline(terminal);
}

static void write_linux_advice(struct terminal *terminal, const struct calculation *cell)
{
    terminal_newline(terminal);
    if (cell->linux_retries == 0) {
        terminal_line(terminal, 0, STYLE_PLAIN, "On Linux, no tcp_retries2 lasts that long.");
        return;
    }
    terminal_line(terminal, 0, STYLE_BOLD, "On Linux, set net.ipv4.tcp_retries2=%u or more.",
                  cell->linux_retries);
    if (cell->linux_retries_any_rto > cell->linux_retries)
        terminal_line(terminal, 0, STYLE_PLAIN,
                      "That setting is a deadline, not a count: to be safe from any RTO, use %u.",
                      cell->linux_retries_any_rto);
    terminal_line(terminal, 0, STYLE_PLAIN,
                  "A socket that the application has closed follows tcp_orphan_retries instead.");
    terminal_line(terminal, 0, STYLE_PLAIN, "To try it:");
    terminal_line(terminal, 2, STYLE_PLAIN,
                  "tprobe lab --sysctl net.ipv4.tcp_retries2=%u --outage %gs", cell->linux_retries,
                  cell->outage);
}

static void write_text(struct terminal *terminal, const struct calculation *cell)
{
    const struct phrase retries = counted(cell->retries, "retry", "retries");
    if (isnan(cell->outage))
        terminal_line(terminal, 0, STYLE_BOLD, "Connections survive an outage of up to %.6g s.",
                      cell->sft);
    else
        terminal_line(terminal, 0, STYLE_BOLD,
                      "An outage of %.6g s takes %s, which survive up to %.6g s.", cell->outage,
                      retries.text, cell->sft);

    const bool capped = cell->sft < cell->uncapped;
    terminal_line(terminal, 0, STYLE_PLAIN,
                  "That is from the first to the last of %s, with a timeout that starts at %s and "
                  "doubles%s.",
                  retries.text, seconds_text(cell->rto).text,
                  capped ? phrase(" up to %s (without that cap: %.6g s)",
                                  seconds_text(cell->cap).text, cell->uncapped)
                               .text
                         : "");
    if (!isnan(cell->outage))
        write_linux_advice(terminal, cell);
}

void calculations_write(struct terminal *terminal, enum report_format format,
                        const calculation_list *cells, bool as_table)
{
    if (format == FORMAT_JSON || format == FORMAT_JSONL)
        write_json(terminal->stream, cells, as_table && format == FORMAT_JSON);
    else if (format == FORMAT_CSV)
        write_csv(terminal->stream, cells);
    else if (as_table)
        write_table(terminal, cells);
    else
        write_text(terminal, cells->items);
}
