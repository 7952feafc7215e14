#include "report/summary/columns.h"

#include <math.h>

static struct cell word_cell(const char *word)
{
    return (struct cell){phrase("%s", word), NAN};
}

static struct cell number_cell(double value, enum unit unit)
{
    return (struct cell){quantity_phrase(value, unit), value};
}

static struct cell conformance_cell(const struct row *row)
{
    return word_cell(row->conformance == CONFORMANCE_UNKNOWN ? "-"
                                                             : conformance_names[row->conformance]);
}

static void fill_trial(const struct row *row, struct cell cells[MOST_COLUMNS])
{
    cells[0] = number_cell(row->trials.survived, UNIT_SECONDS);
    cells[1] = number_cell(row->trials.died, UNIT_SECONDS);
}

static void fill_probed(const struct row *row, struct cell cells[MOST_COLUMNS])
{
    for (size_t i = 0; i < FIGURE_COUNT; i++) {
        const struct figure figure = row->figures[i];
        cells[i].text = figure_phrase(figure, i == FIGURE_RETRIES ? UNIT_COUNT : UNIT_SECONDS);
        cells[i].key = figure.kind == KIND_UNKNOWN ? NAN : figure.value;
    }
    cells[FIGURE_COUNT] = conformance_cell(row);
}

static void fill_seen(const struct row *row, struct cell cells[MOST_COLUMNS])
{
    cells[0] = number_cell(row->stall.span, UNIT_SECONDS);
    cells[1] = number_cell(row->stall.timeouts, UNIT_COUNT);
    cells[2] = word_cell(row->stall.what);
    cells[3] =
        word_cell(row->stall.end == END_GAVE_UP ? "gave up" : ladder_end_names[row->stall.end]);
    cells[4] = number_cell((double)row->stall.ladders, UNIT_COUNT);
    cells[5] = conformance_cell(row);
}

static void fill_failed(const struct row *row, struct cell cells[MOST_COLUMNS])
{
    cells[0] = word_cell(row->status);
}

const struct layout layouts[ROW_KIND_COUNT] = {
    [ROW_TRIAL] = {"Outage trials",
                   "Host",
                   {{"Longest survived", 17, true}, {"Shortest fatal", 16, true}},
                   fill_trial},
    [ROW_PROBED] = {"Hosts, the weakest first",
                    "Host",
                    {{"SFT", 14, true},
                     {"Init RTO", 9, true},
                     {"Min RTO", 9, true},
                     {"Max RTO", 9, true},
                     {"Retries", 8, true},
                     {"Rules", 10, false}},
                    fill_probed},
    [ROW_SEEN] = {"Senders, the longest stall first",
                  "Sender",
                  {{"Stall", 12, true},
                   {"Timeouts", 9, true},
                   {"Segment", 11, false},
                   {"End", 9, false},
                   {"Ladders", 8, true},
                   {"Rules", 10, false}},
                  fill_seen},
    [ROW_FAILED] = {"Not measured", "Host", {{"Status", 14, false}}, fill_failed},
};
