#include <math.h>

#include "report/html/plots.h"
#include "report/html/svg.h"

/* Bins run 1, 2, 5, 10 ms and so on; the first and the last take all beyond them. */
enum {
    BINS = 22,
    BIN_HEIGHT = 24,
};

struct bin {
    size_t known, bounded;
};

static double lower_edge(size_t bin)
{
    static const double digits[] = {0.5, 1, 2};
    const size_t decade = bin / 3;
    return bin == 0 ? 0 : digits[bin % 3] * pow(10, (double)decade) / 1000;
}

static size_t bin_of(float seconds)
{
    size_t bin = 0;
    while (bin + 1 < BINS && seconds >= (float)lower_edge(bin + 1))
        bin++;
    return bin;
}

static void draw_bin(FILE *stream, size_t index, const struct bin *bin, double unit, double top)
{
    const struct phrase name =
        index + 1 < BINS ? range_phrase(lower_edge(index), lower_edge(index + 1), UNIT_SECONDS)
                         : phrase("from %s", seconds_phrase(lower_edge(index)).text);
    const double known_end = (double)bin->known * unit;
    const double end = known_end + (double)bin->bounded * unit;
    const double bottom = top + BIN_HEIGHT - 6;
    svg_text(stream, "soft end", (struct point){-3, bottom - 5}, name.text);
    svg_box(stream, "bar", (struct point){0, top}, (struct point){known_end, bottom});
    svg_box(stream, "bounded", (struct point){known_end, top}, (struct point){end, bottom});
    svg_text(stream, "label", (struct point){end + 2, bottom - 5},
             phrase("%zu", bin->known + bin->bounded).text);
}

void plot_distribution(FILE *stream, const struct digest *digest, enum figure_id figure,
                       const char *title)
{
    struct bin bins[BINS] = {{0}};
    size_t first = BINS;
    size_t last = 0;
    size_t fullest = 0;
    size_t unknown = 0;
    ARRAY_EACH(row, digest->rows) {
        if (row->kind != ROW_PROBED || row->figures[figure].kind == KIND_UNKNOWN) {
            unknown += row->kind == ROW_PROBED;
            continue;
        }
        const enum measure_kind kind = row->figures[figure].kind;
        const size_t index = bin_of(row->figures[figure].value);
        struct bin *bin = &bins[index];
        ++*(kind == KIND_AT_LEAST || kind == KIND_AT_MOST ? &bin->bounded : &bin->known);
        first = index < first ? index : first;
        last = index > last ? index : last;
        fullest = bin->known + bin->bounded > fullest ? bin->known + bin->bounded : fullest;
    }
    if (fullest == 0)
        return;

    const double widest = 80; /* the rest is for the count */
    svg_begin(stream, "distribution", title, (double)(last - first + 1) * BIN_HEIGHT);
    for (size_t i = first; i <= last; i++)
        draw_bin(stream, i, &bins[i], widest / (double)fullest, (double)(i - first) * BIN_HEIGHT);
    svg_caption(stream);
    svg_key(stream, "bar", "hosts measured");
    svg_key(stream, "bounded", "hosts with only a bound");
    svg_end(stream,
            unknown ? phrase("It is unknown for %s.", counted(unknown, "host", "hosts").text).text
                    : "");
}
