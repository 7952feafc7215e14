#include <math.h>

#include "report/html/plots.h"
#include "report/html/svg.h"

enum {
    MOST_LANES = 10,
    LANE_HEIGHT = 42,
    AXIS_HEIGHT = 22,
};

/* Delayed ACKs whose SRTTs lie within this ratio count as one size of delay. */
static const double same_delay_ratio = 1.8;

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

static int order_by_rto(const void *left, const void *right)
{
    const struct sample *a = left;
    const struct sample *b = right;
    return (a->rto > b->rto) - (a->rto < b->rto);
}

/* Delayed ACKs take a lane for each size of delay. */
static bool shares_lane(const struct sample *first, const struct sample *other)
{
    return first->stimulus == other->stimulus && (first->stimulus != STIMULUS_DELAYED_ACKS ||
                                                  other->srtt <= same_delay_ratio * first->srtt);
}

/* Keeps one sample a lane: the lowest where the aim is to find the floor, else the median. */
static void pick_samples(sample_list *samples)
{
    ARRAY_SORT(*samples, order_samples);
    size_t lanes = 0;
    for (size_t start = 0, size = 0; start < samples->count && lanes < MOST_LANES; start += size) {
        struct sample *lane = &samples->items[start];
        for (size = 1; start + size < samples->count && shares_lane(lane, lane + size);)
            size++;
        qsort(lane, size, sizeof *lane, order_by_rto);
        const bool presses = stimuli[lane->stimulus].order < stimuli[STIMULUS_PROMPT_ACKS].order;
        samples->items[lanes++] = lane[presses ? 0 : size / 2];
    }
    samples->count = lanes;
}

static void draw_lane(FILE *stream, const struct sample *sample, const struct scale *scale,
                      double top)
{
    struct phrase label = phrase("%s", stimuli[sample->stimulus].label);
    if (sample->stimulus == STIMULUS_DELAYED_ACKS && sample->srtt > 0)
        phrase_append(&label, " (SRTT %s)", seconds_phrase(sample->srtt).text);
    phrase_append(&label, ": %s", seconds_phrase(sample->rto).text);
    svg_text(stream, "label", (struct point){0, top + 14}, label.text);

    const struct point seen = {100 * scale_share(scale, sample->rto), top + 26};
    svg_line(stream, "seen", (struct point){0, seen.y}, seen);
    if (sample->rfc_rto > 0)
        svg_dot(stream, "computed",
                (struct point){100 * scale_share(scale, sample->rfc_rto), seen.y},
                phrase("the formula gives %s", seconds_phrase(sample->rfc_rto).text).text);
    svg_dot(stream, "seen", seen, phrase("RTO %s", seconds_phrase(sample->rto).text).text);
}

static void draw(FILE *stream, sample_list *samples)
{
    pick_samples(samples);
    double low = INFINITY;
    double high = 0;
    ARRAY_EACH(sample, *samples) {
        low = fmin(low, sample->rfc_rto > 0 ? fmin(sample->rto, sample->rfc_rto) : sample->rto);
        high = fmax(high, fmax(sample->rto, sample->rfc_rto));
    }
    const struct scale scale = scale_logarithmic(low, high);
    const double bottom = (double)samples->count * LANE_HEIGHT;
    svg_begin(stream, "stimuli", "The RTO under pre-ACKs and delayed ACKs", bottom + AXIS_HEIGHT);
    svg_axis_across(stream, &scale, 0, bottom);
    for (size_t i = 0; i < samples->count; i++)
        draw_lane(stream, &samples->items[i], &scale, (double)i * LANE_HEIGHT);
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
        if (ladder->stimulus != STIMULUS_NONE && ladder->rto > 0)
            ARRAY_PUSH(samples, (struct sample){ladder->stimulus, fmax(ladder->srtt, 0),
                                                ladder->rto, ladder->rfc_rto});
    if (samples.count > 0 && result_was_probed(result))
        draw(stream, &samples);
    ARRAY_FREE(samples);
}
