#include <inttypes.h>
#include <math.h>

#include "report/html/plots.h"
#include "report/html/svg.h"

enum {
    MOST_LANES = 4,
    LANE_HEIGHT = 82,
    BAND_TOP = 24, /* within a lane */
    BAND_BOTTOM = 56,
    AXIS_HEIGHT = 22,
};

/* When the connection died, if that was seen for this ladder; else NAN. */
static double death_of(const struct result *result, const struct result_ladder *ladder)
{
    const struct measure *give_up = &result->measures[MEASURE_GIVE_UP];
    return ladder->role == ROLE_SFT_OBSERVED && measure_is_known(give_up) ? give_up->value : NAN;
}

static void draw_rungs(FILE *stream, const struct result_ladder *ladder, const struct scale *scale,
                       double top)
{
    const double label_room = 6;
    const size_t stride = 1 + ladder->gaps.count / PLOT_MOST_RUNGS;
    double elapsed = 0;
    double previous_x = 0;
    for (size_t i = 0; i < ladder->gaps.count; i++) {
        elapsed += ladder->gaps.items[i];
        if ((ladder->gaps.count - 1 - i) % stride != 0)
            continue;
        const double x = 100 * scale_share(scale, elapsed);
        svg_line(stream, "seen", (struct point){x, top + BAND_TOP},
                 (struct point){x, top + BAND_BOTTOM});
        svg_dot(stream, "seen", (struct point){x, top + BAND_BOTTOM},
                phrase("resend %zu at %s, frame %" PRIu64, i + 1, seconds_phrase(elapsed).text,
                       ladder->frames.items[i + 1])
                    .text);
        if (x - previous_x >= label_room / 2 || i + 1 == ladder->gaps.count)
            svg_text(stream, "soft middle", (struct point){x, top + BAND_BOTTOM + 18},
                     phrase("%zu", i + 1).text);
        previous_x = x;
    }
}

static void draw_lane(FILE *stream, const struct result *result, const struct result_ladder *ladder,
                      const struct scale *scale, double top)
{
    const double span = ladder_span(ladder);
    const double first = 100 * scale_share(scale, ladder->gaps.items[0]);
    const double last = 100 * scale_share(scale, span);
    const enum measure_id sft =
        ladder->role == ROLE_SFT_IDLE ? MEASURE_SFT_IDLE : MEASURE_SFT_OBSERVED;
    struct phrase label = ladder_name(result, ladder);
    if (ladder->role != ROLE_NONE && result_was_probed(result))
        phrase_append(&label, ": survives %s",
                      measure_phrase(&result->measures[sft], UNIT_SECONDS).text);
    else
        phrase_append(&label, ": %s", seconds_phrase(span).text);
    svg_text(stream, "label", (struct point){0, top + BAND_TOP - 8}, label.text);
    svg_box(stream, "window", (struct point){first, top + BAND_TOP},
            (struct point){last, top + BAND_BOTTOM});
    if (!isnan(death_of(result, ladder)))
        svg_box(
            stream, "doomed", (struct point){last, top + BAND_TOP},
            (struct point){100 * scale_share(scale, death_of(result, ladder)), top + BAND_BOTTOM});
    draw_rungs(stream, ladder, scale, top);
}

void plot_timeline(FILE *stream, const struct result *result)
{
    const struct result_ladder *ladders[MOST_LANES];
    const bool probed = result_was_probed(result);
    size_t count = probed ? sft_ladders(result, ladders) : 0;
    if (count == 0)
        count = longest_ladders(result, ladders, probed ? 1 : MOST_LANES);
    if (count == 0)
        return;

    double end = 0;
    double death = NAN;
    for (size_t i = 0; i < count; i++) {
        end = fmax(end, ladder_span(ladders[i]));
        death = fmax(death, death_of(result, ladders[i]));
    }
    const double last_dot_room = 1.02;
    const struct scale scale = scale_linear(fmax(end, death) * last_dot_room);
    const double bottom = (double)count * LANE_HEIGHT;
    svg_begin(stream, "timeline", "The ladder in time", bottom + AXIS_HEIGHT);
    svg_axis_across(stream, &scale, BAND_TOP, bottom);
    for (size_t i = 0; i < count; i++)
        draw_lane(stream, result, ladders[i], &scale, (double)i * LANE_HEIGHT);
    svg_caption(stream);
    svg_key(stream, "seen", "a resend");
    svg_key(stream, "window", "survivable window");
    if (!isnan(death))
        svg_key(stream, "doomed", "no resend left");
    svg_end(stream, "Time runs from the first transmission. If the path is back before the last "
                    "resend, the transfer resumes at the next one.");
}
