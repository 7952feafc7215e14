#include "report/calculator/calculation.h"

#include <math.h>

#include "base/time.h"
#include "report/calculator/explanation.h"
#include "report/data/csv.h"
#include "report/data/json.h"
#include "report/summary/wording.h"

struct field {
    const char *name;
    double value;
    bool is_flag;
};

enum {
    MOST_FIELDS = 32
};

static double setting_or_none(unsigned setting)
{
    return setting ? (double)setting : NAN;
}

static size_t list_fields(const struct calculation *cell, struct field fields[MOST_FIELDS])
{
    const struct linux_advice *advice = &cell->advice;
    const bool survive = cell->question == QUESTION_SURVIVE;
    const bool give_up = cell->question == QUESTION_GIVE_UP;
    const bool plans = survive || give_up;
    const bool lowers_cap = advice->retries2 && advice->cap < LINUX_RTO_MAX;
    const struct {
        bool shown;
        struct field field;
    } all[MOST_FIELDS] = {
        {true, {"sft", .value = cell->sft}},
        {true, {"rto", .value = cell->rto}},
        {true, {"retries", .value = cell->retries}},
        {true, {"max_rto", .value = cell->cap}},
        {true, {"uncapped", .value = cell->uncapped}},
        {survive, {"survive", .value = cell->asked}},
        {give_up, {"within", .value = cell->asked}},
        {give_up, {"give_up", .value = give_up_time(cell->rto, cell->retries, cell->cap)}},
        {plans, {"tcp_retries2", .value = setting_or_none(advice->retries2)}},
        {plans, {"tcp_retries2_any_rto", .value = setting_or_none(advice->retries2_any_rto)}},
        {give_up, {"tcp_user_timeout_ms", .value = setting_or_none(advice->user_timeout_ms)}},
        {give_up, {"tcp_keepalive_time", .value = setting_or_none(advice->keepalive_time)}},
        {give_up, {"tcp_keepalive_intvl", .value = setting_or_none(advice->keepalive_interval)}},
        {give_up, {"tcp_keepalive_probes", .value = setting_or_none(advice->keepalive_probes)}},
        {plans,
         {"tcp_orphan_retries", .value = advice->retries2 ? (double)advice->orphan_retries : NAN}},
        {plans, {"tcp_rto_max_ms", .value = lowers_cap ? round(1000 * advice->cap) : NAN}},
        {plans, {"defaults_suffice", advice->defaults_suffice, true}},
        {plans, {"linux_survives", .value = advice->outcome.survives}},
        {plans, {"linux_survives_closed", .value = advice->outcome.survives_closed}},
        {plans, {"linux_give_up", .value = advice->outcome.give_up}},
        {plans, {"linux_give_up_zero_window", .value = advice->outcome.give_up_zero_window}},
        {plans,
         {"linux_give_up_zero_window_closed", .value = advice->outcome.give_up_zero_window_closed}},
        {plans, {"default_survives", .value = advice->defaults.survives}},
        {plans, {"default_survives_closed", .value = advice->defaults.survives_closed}},
        {plans, {"default_give_up", .value = advice->defaults.give_up}},
        {give_up,
         {"tcp_retries2_zero_window", .value = setting_or_none(advice->retries2_zero_window)}},
        {give_up, {"keepalive_defaults_suffice", advice->keepalive_defaults_suffice, true}},
    };
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(all); i++)
        if (all[i].shown)
            fields[count++] = all[i].field;
    return count;
}

static void write_json(FILE *stream, const calculation_list *cells, bool wrapped)
{
    fputs(wrapped ? "{\"table\": [\n" : "", stream);
    ARRAY_EACH(cell, *cells) {
        struct field fields[MOST_FIELDS];
        json_t *object = json_object();
        for (size_t i = 0, count = list_fields(cell, fields); i < count; i++)
            json_object_set_new(object, fields[i].name,
                                fields[i].is_flag ? json_boolean(fields[i].value != 0)
                                                  : json_from_number(fields[i].value));
        json_print(stream, object);
        fputs(wrapped && cell != &ARRAY_LAST(*cells) ? ",\n" : "\n", stream);
    }
    fputs(wrapped ? "]}\n" : "", stream);
}

static void write_csv(FILE *stream, const calculation_list *cells)
{
    struct csv csv = {.stream = stream};
    struct field fields[MOST_FIELDS];
    for (size_t i = 0, count = list_fields(cells->items, fields); i < count; i++)
        csv_text(&csv, fields[i].name);
    csv_end_row(&csv);
    ARRAY_EACH(cell, *cells) {
        for (size_t i = 0, count = list_fields(cell, fields); i < count; i++) {
            if (fields[i].is_flag)
                csv_text(&csv, fields[i].value != 0 ? "true" : "false");
            else
                csv_number(&csv, fields[i].value);
        }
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
        calculation_explain(terminal, cells->items);
}
