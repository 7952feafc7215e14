#include <math.h>

#include "report/html/plots.h"
#include "report/html/svg.h"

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

/* One resend that no timer caused is a tail loss probe, and comes first. With
 * more, a result does not say which gaps are timeouts. */
static bool can_be_drawn(const struct result_ladder *ladder)
{
    return ladder->timeouts >= 2 && ladder->timeouts + (size_t)1 >= ladder->gaps.count &&
           ladder->timeouts <= ladder->gaps.count;
}

static void draw_doubling(FILE *stream, const struct frame_of_plot *plot,
                          const struct result_ladder *ladder, double cap)
{
    size_t rung = ladder->gaps.count - ladder->timeouts;
    double gap = ladder->gaps.items[rung];
    for (; rung + 1 < plot->count; rung++) {
        const double next = fmax(gap, fmin(2 * gap, cap));
        svg_line(stream, "rule", place(plot, rung, gap), place(plot, rung + 1, next));
        gap = next;
    }
}

static void draw_level(FILE *stream, const struct frame_of_plot *plot, double seconds,
                       const char *label)
{
    const double y = place(plot, 0, seconds).y;
    svg_line(stream, "level", (struct point){0, y}, (struct point){100, y});
    svg_text(stream, "soft", (struct point){1, y - 5},
             phrase("%s, %s", label, seconds_phrase(seconds).text).text);
}

/* The host's own cap too, unless it is too near the standard's for two labels. */
static void draw_caps(FILE *stream, const struct frame_of_plot *plot, const struct result *result)
{
    const double label_height = 18;
    const double cap = standard_cap(result);
    const struct measure *own = &result->measures[MEASURE_RTO_MAX];
    draw_level(stream, plot, cap, cap > 60 ? "the standard's cap" : "least cap allowed");
    if (measure_is_known(own) && own->value < plot->scale.high &&
        fabs(place(plot, 0, own->value).y - place(plot, 0, cap).y) >= label_height)
        draw_level(stream, plot, own->value, "this host's cap");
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
    size_t count = result_was_probed(result) ? sft_ladders(result, ladders) : 0;
    if (count == 0)
        count = longest_ladders(result, ladders, COUNT_OF(ladders));
    const struct result_ladder *ladder = NULL;
    for (size_t i = 0; i < count; i++)
        if (can_be_drawn(ladders[i]) && (!ladder || ladders[i]->timeouts > ladder->timeouts))
            ladder = ladders[i];
    if (!ladder)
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
    draw_caps(stream, &plot, result);
    draw_doubling(stream, &plot, ladder, cap);
    draw_gaps(stream, &plot, ladder);
    svg_caption(stream);
    svg_key(stream, "seen", "gap before each resend");
    svg_key(stream, "rule", "doubling from the first timeout");
    svg_end(stream, "The scale is logarithmic, so doubling is a straight line. A sender may wait "
                    "longer than the line, but not less.");
}
