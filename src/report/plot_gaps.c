#include <math.h>

#include "report/plots.h"
#include "report/svg.h"

enum {
    TOP = 8,
    BOTTOM = 228,
    HEIGHT = 250,
    MOST_LABELS = 10,
};

struct frame_of_plot {
    struct scale scale;
    size_t count;
};

static struct point place(const struct frame_of_plot *plot, size_t rung, double seconds)
{
    return (struct point){100 * ((double)rung + 0.5) / (double)plot->count,
                          BOTTOM - (BOTTOM - TOP) * scale_share(&plot->scale, seconds)};
}

/* The least cap that RFC 6298 and RFC 2988 allow (2.5), or the one that RFC 1122 names. */
static double standard_cap(const struct result *result)
{
    return result->standard && strcmp(result->standard, "rfc1122") == 0 ? 240 : 60;
}

/* Resends that no timer caused, such as a tail loss probe, come first. */
static size_t first_timeout(const struct result_ladder *ladder, size_t count)
{
    const size_t others =
        ladder->timeouts < ladder->gaps.count ? ladder->gaps.count - ladder->timeouts : 0;
    return others < count ? others : 0;
}

static void draw_doubling(FILE *stream, const struct frame_of_plot *plot,
                          const struct result_ladder *ladder, double cap)
{
    size_t rung = first_timeout(ladder, plot->count);
    double gap = ladder->gaps.items[rung];
    for (; rung + 1 < plot->count; rung++) {
        const double next = fmax(gap, fmin(2 * gap, cap));
        svg_line(stream, "rule", place(plot, rung, gap), place(plot, rung + 1, next));
        gap = next;
    }
}

static void draw_level(FILE *stream, const struct frame_of_plot *plot, double seconds,
                       const char *style, double label_x, const char *label)
{
    const double y = place(plot, 0, seconds).y;
    svg_line(stream, "level", (struct point){0, y}, (struct point){100, y});
    svg_text(stream, style, (struct point){label_x, y - 5},
             phrase("%s %s", label, seconds_phrase(seconds).text).text);
}

static void draw_gaps(FILE *stream, const struct frame_of_plot *plot,
                      const struct result_ladder *ladder)
{
    const size_t stride = 1 + (plot->count - 1) / MOST_LABELS;
    for (size_t i = 0; i < plot->count; i++) {
        const struct point at = place(plot, i, ladder->gaps.items[i]);
        svg_dot(
            stream, "seen", at,
            phrase("%s before resend %zu", seconds_phrase(ladder->gaps.items[i]).text, i + 1).text);
        if (i % stride == 0)
            svg_text(stream, "soft middle", (struct point){at.x, BOTTOM + 16},
                     phrase("%zu", i + 1).text);
    }
}

void plot_gaps(FILE *stream, const struct result *result)
{
    const struct result_ladder *ladders[2];
    const size_t found = result_was_probed(result) ? sft_ladders(result, ladders) : 0;
    if (found == 0 && longest_ladders(result, ladders, 1) == 0)
        return;
    const struct result_ladder *ladder =
        ladders[found == 2 && ladders[1]->gaps.count > ladders[0]->gaps.count];
    if (ladder->timeouts < 2)
        return;

    const double cap = standard_cap(result);
    struct frame_of_plot plot = {.count = ladder->gaps.count < PLOT_MOST_RUNGS ? ladder->gaps.count
                                                                               : PLOT_MOST_RUNGS};
    double low = cap;
    double high = cap;
    for (size_t i = 0; i < plot.count; i++) {
        low = fmin(low, ladder->gaps.items[i]);
        high = fmax(high, ladder->gaps.items[i]);
    }
    plot.scale = scale_logarithmic(low, high);

    svg_begin(stream, "gaps", "Gaps against the standard's doubling and cap", HEIGHT);
    svg_axis_up(stream, &plot.scale, TOP, BOTTOM);
    draw_level(stream, &plot, cap, "soft", 1,
               cap > 60 ? "the standard's cap," : "least cap allowed,");
    draw_doubling(stream, &plot, ladder, cap);
    draw_gaps(stream, &plot, ladder);
    svg_caption(stream);
    svg_key(stream, "seen", "gap before each resend");
    svg_key(stream, "rule", "doubling from the first timeout");
    svg_end(stream, "The scale is logarithmic, so doubling is a straight line. A sender may wait "
                    "longer than the line, but not less.");
}
