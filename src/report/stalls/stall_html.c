#include "report/stalls/stall_html.h"

#include "report/html/markup.h"
#include "report/html/svg.h"
#include "report/stalls/stall_wording.h"

enum {
    LISTED_MOST = 10,
    LANES_MOST = 600,
    TICKS_MOST = 5, /* as many clock times as a phone has room for */

    /* Pixels. */
    LANE_HEIGHT_MOST = 14,
    LANES_HEIGHT_MOST = 360,
    AXIS_HEIGHT = 22,
    LABEL_DROP = 16,
};

/* As a percentage of the axis, so that the shortest stall still shows. */
#define BAR_LEAST 0.3

/* Seconds. */
#define SPAN_LEAST 0.01

struct axis {
    double start, span;
};

enum fate {
    FATE_RESUMED,
    FATE_DIED,
    FATE_OPEN,
    FATE_COUNT
};

static const struct {
    const char *style, *meaning;
} fates[FATE_COUNT] = {{"bar", "resumed"}, {"fatal", "died"}, {"bounded", "no end seen"}};

static enum fate fate_of(const struct stall *stall)
{
    if (stall_was_fatal(stall))
        return FATE_DIED;
    return stall->end == END_ACKED ? FATE_RESUMED : FATE_OPEN;
}

static double place_of(struct axis axis, double time)
{
    return 100 * (time - axis.start) / axis.span;
}

/* Steps that fall on round clock times. */
static double step_for(double span)
{
    static const double steps[] = {0.005, 0.02, 0.05, 0.1,  0.2,   0.5,   1,    2,
                                   5,     10,   15,   30,   60,    120,   300,  600,
                                   900,   1800, 3600, 7200, 10800, 21600, 43200};
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        if (span <= steps[i] * TICKS_MOST)
            return steps[i];
    }
    const double day = duration_seconds(24 * HOUR);
    return day * ceil(span / day / TICKS_MOST);
}

static struct phrase tick_phrase(double time, double step)
{
    if (step >= duration_seconds(24 * HOUR))
        return phrase("%.10s", date_phrase(time).text);
    return step < 1 ? fine_clock_phrase(time) : clock_phrase(time);
}

static void draw_axis(FILE *stream, struct axis axis, double bottom)
{
    const double edge = 6; /* a label this near to an end would run off it */
    const double step = step_for(axis.span);
    for (int i = 0; i <= TICKS_MOST; i++) {
        const double time = (ceil(axis.start / step) + i) * step;
        const double x = place_of(axis, time);
        if (x > 100)
            break;
        svg_line(stream, "grid", (struct point){x, 0}, (struct point){x, bottom});
        const char *style = x > 100 - edge ? "soft end" : "soft middle";
        svg_text(stream, x < edge ? "soft" : style, (struct point){x, bottom + LABEL_DROP},
                 tick_phrase(time, step).text);
    }
}

static void draw_stall(FILE *stream, struct axis axis, const struct stall *stall, double top,
                       double height)
{
    const double left = place_of(axis, stall->start);
    markup(stream, "<g><title>%s: %s from %s; %s</title>", stall_name(stall).text,
           stall_length(stall).text, fine_clock_phrase(stall->start).text, stall_story(stall).text);
    svg_box(stream, fates[fate_of(stall)].style, (struct point){left, top},
            (struct point){fmax(place_of(axis, stall_end(stall)), left + BAR_LEAST), top + height});
    fputs("</g>", stream);
}

/* Of more stalls than there are lanes, each lane shows the longest of its neighbours in time. */
static const struct stall *stall_for_lane(const stall_list *stalls, size_t lane, size_t lanes)
{
    const size_t first = (size_t)((uint64_t)lane * stalls->count / lanes);
    const size_t end = (size_t)((uint64_t)(lane + 1) * stalls->count / lanes);
    const struct stall *longest = &stalls->items[first];
    for (size_t i = first; i < end; i++) {
        if (stalls->items[i].duration > longest->duration)
            longest = &stalls->items[i];
    }
    return longest;
}

static void plot_stalls(FILE *stream, const stall_list *stalls)
{
    struct axis axis = {stalls->items[0].start, SPAN_LEAST};
    ARRAY_EACH(stall, *stalls)
        axis.span = fmax(axis.span, stall_end(stall) - axis.start);
    const size_t lanes = stalls->count < LANES_MOST ? stalls->count : LANES_MOST;
    const double lane_height = fmin(LANE_HEIGHT_MOST, LANES_HEIGHT_MOST / (double)lanes);
    const double bar_height = fmax(1, 0.75 * lane_height);
    const double bottom = ceil(lane_height * (double)lanes);

    bool drawn[FATE_COUNT] = {false};
    svg_begin(stream, "stalls", "The stalls in time", bottom + AXIS_HEIGHT);
    draw_axis(stream, axis, bottom);
    for (size_t lane = 0; lane < lanes; lane++) {
        const struct stall *stall = stall_for_lane(stalls, lane, lanes);
        draw_stall(stream, axis, stall, lane_height * (double)lane, bar_height);
        drawn[fate_of(stall)] = true;
    }
    svg_caption(stream);
    for (size_t fate = 0; fate < FATE_COUNT; fate++) {
        if (drawn[fate])
            svg_key(stream, fates[fate].style, fates[fate].meaning);
    }
    struct phrase caption = phrase("Each bar is a stall, in the order that they began, from %s.",
                                   date_phrase(axis.start).text);
    if (lanes < stalls->count)
        phrase_append(&caption, " %zu of %s are drawn, each the longest of its neighbours.", lanes,
                      counted(stalls->count, "stall", "stalls").text);
    svg_end(stream, caption.text);
}

static void list_stalls(FILE *stream, const stall_list *stalls)
{
    stall_refs longest = stalls_by_length(stalls);
    longest.count = longest.count < LISTED_MOST ? longest.count : LISTED_MOST;
    markup(stream,
           "<h2>Stalls <span class=\"soft\">%zu of %zu, the longest first</span></h2>\n"
           "<ul class=\"ladders\">\n",
           longest.count, stalls->count);
    ARRAY_EACH(each, longest) {
        const struct stall *stall = *each;
        markup(stream,
               "<li><strong>%s</strong> on %s\n<dl><dt>When</dt><dd>%s to %s: %s</dd>"
               "<dt>Wireshark</dt><dd><code>%s</code></dd></dl></li>\n",
               stall_length(stall).text, stall_name(stall).text,
               fine_clock_phrase(stall->start).text, fine_clock_phrase(stall_end(stall)).text,
               stall_story(stall).text, stall_filter(stall).text);
    }
    fputs("</ul>\n", stream);
    ARRAY_FREE(longest);
}

void html_stalls(FILE *stream, const stall_list *stalls)
{
    if (stalls->count == 0)
        return;
    plot_stalls(stream, stalls);
    list_stalls(stream, stalls);
}
