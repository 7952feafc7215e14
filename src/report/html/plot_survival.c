#include <math.h>

#include "report/html/plots.h"
#include "report/html/svg.h"
#include "report/summary/survival_wording.h"

enum {
    TOP = 6,
    BOTTOM = 156,
    HEIGHT = 178,
};

/* Shorter outages are not what anybody plans for, and would take half of a logarithmic axis. */
static const double shortest_drawn = 0.5;

/* Room to the right of the longest limit, to show that longer outages are fatal. */
static const double fatal_room = 2;

/* Both axes share the scale, so that a stall as long as its outage lies on the diagonal. */
static struct point place(const struct scale *scale, double outage, double stall)
{
    return (struct point){100 * scale_share(scale, outage),
                          BOTTOM - (BOTTOM - TOP) * scale_share(scale, stall)};
}

static const struct state_outcome *trial_in(const struct outage *outage,
                                            enum connection_state state)
{
    const struct state_outcome *outcome = &outage->states[state];
    return outage->has_states && outcome->survived != VERDICT_UNKNOWN ? outcome : NULL;
}

/* The longest time that a state's panel must hold; 0 if it has nothing to draw. */
static double reach_of(const struct result *result, enum connection_state state)
{
    const struct state_limit *limit = &result->survival.states[state];
    double reach = 0;
    if (result->survival.assessed && limit->sft.kind != KIND_UNKNOWN)
        reach = fmax(limit->sft.value, shortest_drawn);
    ARRAY_EACH(step, limit->stalls)
        reach = fmax(reach, fmax(step->outage, step->stall));
    ARRAY_EACH(outage, result->outages)
        if (trial_in(outage, state))
            reach = fmax(reach, fmax(outage->duration, outage->states[state].stall));
    return reach;
}

static void shade(FILE *stream, const char *style, const struct scale *scale, double from,
                  double to)
{
    svg_box(stream, style, place(scale, from, INFINITY), place(scale, to, 0));
}

static void draw_limit(FILE *stream, const struct scale *scale, const struct state_limit *limit)
{
    const double last = limit->stalls.count ? ARRAY_LAST(limit->stalls).outage : NAN;
    if (limit->sft.kind != KIND_UNKNOWN && limit->sft.kind != KIND_AT_MOST)
        shade(stream, "window", scale, 0, limit->sft.value);
    if (measure_is_known(&limit->sft))
        shade(stream, "doomed", scale, fmax(last, limit->sft.high), INFINITY);

    const size_t stride = 1 + limit->stalls.count / PLOT_MOST_RUNGS;
    struct stall_step before = {0, NAN};
    for (size_t i = 0; i < limit->stalls.count; i += stride) {
        const struct stall_step step = limit->stalls.items[i];
        const struct point start = place(scale, before.outage, step.stall);
        const struct point end = place(scale, step.outage, step.stall);
        if (step.outage >= scale->low && !isnan(step.stall)) {
            if (!isnan(before.stall))
                svg_line(stream, "seen", place(scale, before.outage, before.stall), start);
            svg_line(stream, "seen", start, end);
            svg_dot(stream, "seen", end,
                    phrase("an outage of up to %s stalls it for %s",
                           spoken_phrase(step.outage).text, spoken_phrase(step.stall).text)
                        .text);
        }
        before = step;
    }
}

static void draw_trials(FILE *stream, const struct scale *scale, const struct result *result,
                        enum connection_state state)
{
    ARRAY_EACH(outage, result->outages) {
        const struct state_outcome *outcome = trial_in(outage, state);
        if (!outcome)
            continue;
        const bool died = outcome->survived == VERDICT_FAIL;
        const double stall = isnan(outcome->stall) ? 0 : outcome->stall;
        svg_dot(stream, died ? "fatal" : "seen",
                place(scale, outage->duration, died ? INFINITY : stall),
                phrase("%s: %s", spoken_phrase(outage->duration).text, outcome_phrase(outcome).text)
                    .text);
    }
}

static void draw_panel(FILE *stream, const struct scale *scale, const struct result *result,
                       enum connection_state state)
{
    svg_begin(stream, "survival", state_labels[state], HEIGHT);
    svg_axis_up(stream, scale, TOP, BOTTOM);
    svg_axis_across(stream, scale, TOP, BOTTOM);
    svg_line(stream, "level", place(scale, 0, 0), place(scale, INFINITY, INFINITY));
    if (result->survival.assessed)
        draw_limit(stream, scale, &result->survival.states[state]);
    draw_trials(stream, scale, result, state);
    svg_caption(stream);
    svg_end(stream, "");
}

void plot_survival(FILE *stream, const struct result *result)
{
    double reach = 0;
    for (enum connection_state state = 0; state < STATE_COUNT; state++)
        reach = fmax(reach, reach_of(result, state));
    if (reach <= 0)
        return;

    const struct scale scale = scale_logarithmic(fmin(shortest_drawn, reach), fatal_room * reach);
    fputs("<h2>The stall against the outage's length</h2>\n<div class=\"panels\">\n", stream);
    for (enum connection_state state = 0; state < STATE_COUNT; state++)
        if (reach_of(result, state) > 0)
            draw_panel(stream, &scale, result, state);
    fputs("</div>\n<div class=\"legend\">", stream);
    svg_key(stream, "seen", "stall on this path");
    if (result->survival.assessed) {
        svg_key(stream, "window", "survived at any of those round trips");
        svg_key(stream, "doomed", "fatal");
    } else {
        svg_key(stream, "fatal", "died");
    }
    fputs("<p>The outage's length runs across and the stall up, both on a logarithmic scale. A "
          "transfer resumes only at the next resend, so its stall rises in steps.</p></div>\n",
          stream);
}
