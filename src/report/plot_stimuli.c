#include <math.h>

#include "report/plots.h"
#include "report/svg.h"

enum {
    MOST_LANES = 12,
    LANE_HEIGHT = 38,
    AXIS_HEIGHT = 22,
};

/* From the stimulus that shortens the RTO most to the one that stretches it most. */
static const struct {
    int order;
    const char *label;
} stimuli[STIMULUS_COUNT] = {
    [STIMULUS_PRE_ACKS] = {0, "pre-ACKs"},       [STIMULUS_ADVANCED_ECHO] = {1, "advanced echoes"},
    [STIMULUS_PROMPT_ACKS] = {2, "prompt ACKs"}, [STIMULUS_DELAYED_ACKS] = {3, "delayed ACKs"},
    [STIMULUS_AGED_ECHO] = {4, "aged echoes"},
};

struct sample {
    enum stimulus stimulus;
    double srtt, rto, rfc_rto;
    size_t lane;
};

typedef ARRAY(struct sample) sample_list;

static int order_samples(const void *left, const void *right)
{
    const struct sample *a = left;
    const struct sample *b = right;
    if (a->stimulus != b->stimulus)
        return stimuli[a->stimulus].order - stimuli[b->stimulus].order;
    return (a->srtt > b->srtt) - (a->srtt < b->srtt);
}

/* Delayed ACKs take a lane for each size of delay. Returns the number of lanes. */
static size_t assign_lanes(sample_list *samples, double ratio)
{
    size_t lanes = 0;
    const struct sample *first = NULL;
    ARRAY_EACH(sample, *samples) {
        if (!first || first->stimulus != sample->stimulus ||
            (sample->stimulus == STIMULUS_DELAYED_ACKS && sample->srtt > first->srtt * ratio)) {
            first = sample;
            lanes++;
        }
        sample->lane = lanes - 1;
    }
    return lanes;
}

static void draw_label(FILE *stream, const struct sample *first, const struct sample *end)
{
    double low = first->rto;
    double high = first->rto;
    double srtt = 0;
    for (const struct sample *each = first; each < end && each->lane == first->lane; each++) {
        low = fmin(low, each->rto);
        high = fmax(high, each->rto);
        srtt = each->srtt;
    }
    struct phrase label = phrase("%s", stimuli[first->stimulus].label);
    if (first->stimulus == STIMULUS_DELAYED_ACKS && srtt > 0)
        phrase_append(&label, ", SRTT %s", seconds_phrase(srtt).text);
    phrase_append(&label, ": %s", seconds_phrase(low).text);
    if (high > 1.1 * low)
        phrase_append(&label, " to %s", seconds_phrase(high).text);
    svg_text(stream, "label", (struct point){0, (double)first->lane * LANE_HEIGHT + 14},
             label.text);
}

static void draw_sample(FILE *stream, const struct sample *sample, const struct scale *scale)
{
    const double y = (double)sample->lane * LANE_HEIGHT + 26;
    const struct point seen = {100 * scale_share(scale, sample->rto), y};
    if (sample->rfc_rto > 0) {
        const struct point computed = {100 * scale_share(scale, sample->rfc_rto), y};
        svg_line(stream, "level", computed, seen);
        svg_dot(stream, "computed", computed,
                phrase("the formula gives %s", seconds_phrase(sample->rfc_rto).text).text);
    }
    svg_dot(stream, "seen", seen, phrase("RTO %s", seconds_phrase(sample->rto).text).text);
}

static void draw(FILE *stream, sample_list *samples)
{
    ARRAY_SORT(*samples, order_samples);
    size_t lanes = 0;
    for (int widening = 0; (lanes = assign_lanes(samples, 1.2 + 0.3 * widening)) > MOST_LANES &&
                           widening < MOST_LANES;)
        widening++;

    double low = INFINITY;
    double high = 0;
    ARRAY_EACH(sample, *samples) {
        low = fmin(low, sample->rfc_rto > 0 ? fmin(sample->rto, sample->rfc_rto) : sample->rto);
        high = fmax(high, fmax(sample->rto, sample->rfc_rto));
    }
    const struct scale scale = scale_logarithmic(low, high);
    const double bottom = (double)lanes * LANE_HEIGHT;
    svg_begin(stream, "stimuli", "The RTO under pre-ACKs and delayed ACKs", bottom + AXIS_HEIGHT);
    svg_axis_across(stream, &scale, 0, bottom);
    ARRAY_EACH(sample, *samples) {
        if (sample == samples->items || sample[-1].lane != sample->lane)
            draw_label(stream, sample, samples->items + samples->count);
        draw_sample(stream, sample, &scale);
    }
    svg_caption(stream);
    svg_key(stream, "seen", "the host's timeout");
    svg_key(stream, "computed", "RFC 6298's formula, before any floor or cap");
    svg_end(stream, "Early ACKs press the timeout down to its floor, and late ones stretch it "
                    "toward its cap.");
}

void plot_stimuli(FILE *stream, const struct result *result)
{
    sample_list samples = {0};
    ARRAY_EACH(ladder, result->ladders)
        if (ladder->stimulus != STIMULUS_NONE && ladder->rto > 0 && samples.count < PLOT_MOST_RUNGS)
            ARRAY_PUSH(samples, (struct sample){ladder->stimulus, fmax(ladder->srtt, 0),
                                                ladder->rto, ladder->rfc_rto, 0});
    if (samples.count > 0 && result_was_probed(result))
        draw(stream, &samples);
    ARRAY_FREE(samples);
}
