#include "inference/measures/lattice.h"

#include <complex.h>
#include <math.h>
#include <stdbool.h>

/* Just over the 1 s of the slowest clocks. */
#define LONGEST_PERIOD 1.1

/* Chance gives a false lattice in about one search in e to this power. */
#define SIGNIFICANCE 7.0
/* What a true lattice scores although a busy machine delays one timer in six. */
#define SHARP 0.65
/* The share of a period by which a tick that is itself a timer may wander. */
#define WANDER 0.04
/* What a coarser lattice scores when about half the moments lie on it. */
#define COARSER_SCORE 0.22
/* A period beyond MOST_FRACTION has had more chances to fit, and must score this much more. */
#define FAR_MULTIPLE_PENALTY 1.6
/* Scores are as good as equal within this difference, or this ratio. */
#define SCORE_NOISE 0.1
#define SAME_SCORE 0.9
/* A moment is on a lattice if its cosine is this high: within about a ninth of a period. */
#define ON_LATTICE 0.75
/* Mean cosines of the moments that miss one lattice, on a finer one: enough where a wheel
 * predicts the fraction, enough where nothing does, and beyond doubt. */
#define FAIR_FIT 0.6
#define GOOD_FIT 0.85
#define EXACT_FIT 0.9
/* Three standard deviations of a sum of random cosines, each of variance a half. */
#define BEYOND_CHANCE 2.2
/* A moment may be off by this many times its stated error, but by no more of a period than this. */
#define BLUR_REACH 1.5
#define WIDEST_MISS 0.25
/* Moments within these shares of a period are one: of the period tried, and of the shortest. */
#define SAME_PHASE 0.4
#define SAME_MOMENT 0.1
/* Removing doubled moments raises a score little, so one under this share of the least is passed
 * over. */
#define WORTH_SCORING 0.8
/* A side lobe lies within this factor of its peak's frequency. */
#define SIDE_LOBE_REACH 1.4
/* Where the starts share a period, the ends must miss it by under this share of what they do. */
#define SHARPER_THAN_STARTS 0.25
#define TURN 6.283185307179586

enum {
    STEPS_PER_PEAK = 6,
    MOST_FRACTION = 16,
    MOST_HARMONIC = 64, /* two levels of a wheel */
    MOST_HALVINGS = 10, /* of the step, and moves, on the way to a peak */
    MOST_MOVES = 64,
    ENOUGH_ON_WHEEL = 4,   /* moments off the coarser lattice, where a wheel predicts the finer */
    ENOUGH_OFF_WHEEL = 10, /* and where nothing does */
};

static bool starts_clock(const struct lattice_points *points, size_t index)
{
    return !index || points->items[index].clock != points->items[index - 1].clock;
}

static double dot(double complex a, double complex b)
{
    return creal(a) * creal(b) + cimag(a) * cimag(b);
}

static double score_phases(const struct lattice_points *points, const double complex *phases)
{
    double sum = 0;
    double pairs = 0;
    double members = 0;
    double complex total = 0;
    for (size_t i = 0; i < points->count; i++) {
        if (starts_clock(points, i))
            total = members = 0;
        sum += dot(total, phases[i]);
        pairs += members++;
        total += phases[i];
    }
    return pairs > 0 ? sum / pairs : 0;
}

static void set_phases(const struct lattice_points *points, double frequency,
                       double complex *phases)
{
    for (size_t i = 0; i < points->count; i++) {
        const double angle = TURN * frequency * points->items[i].time;
        phases[i] = cos(angle) + I * sin(angle);
    }
}

double lattice_score(const struct lattice_points *points, double period)
{
    double complex phases[LATTICE_MOST_POINTS];
    set_phases(points, 1 / period, phases);
    return score_phases(points, phases);
}

/* Keeps one of the moments within `tolerance` of each other: timers that expire
 * together fit any period, and are one piece of evidence. */
static struct lattice_points distinct(const struct lattice_points *points, double tolerance)
{
    struct lattice_points kept = {0};
    for (size_t i = 0; i < points->count; i++) {
        bool known = false;
        for (size_t j = 0; j < kept.count; j++)
            known |= kept.items[j].clock == points->items[i].clock &&
                     fabs(kept.items[j].time - points->items[i].time) < tolerance;
        if (!known)
            kept.items[kept.count++] = points->items[i];
    }
    return kept;
}

/* The score that chance would not reach at this frequency or any lower one. */
static double needed_score(const struct lattice_points *points, double span, double frequency)
{
    /* Each clock counts by its pairs, so the fullest may decide nearly alone. */
    double freedom = 0;
    double pairs = 0;
    double members = 0;
    double most = 0;
    for (size_t i = 0; i < points->count; i++) {
        members = starts_clock(points, i) ? 0 : members;
        freedom += members > 0;
        pairs += members++;
        most = fmax(most, members);
    }
    freedom = fmin(freedom, 2 * pairs / fmax(most, 1));
    return fmax(LATTICE_LEAST_SCORE, (log(1 + span * frequency) + SIGNIFICANCE) / fmax(freedom, 1));
}

/* Moves to the top of the peak that lies within a few steps. */
static double refine(const struct lattice_points *points, double frequency, double step)
{
    double best = lattice_score(points, 1 / frequency);
    for (int halvings = 0, moves = 0; halvings < MOST_HALVINGS && moves < MOST_MOVES; moves++) {
        const double up = lattice_score(points, 1 / (frequency + step));
        const double down = frequency > step ? lattice_score(points, 1 / (frequency - step)) : -1;
        if (fmax(up, down) > best) {
            frequency += up > down ? step : -step;
            best = fmax(up, down);
        } else {
            step /= 2;
            halvings++;
        }
    }
    return frequency;
}

/* The cosine between each moment's phase and that of the others on its clock. */
static void set_alignments(const struct lattice_points *points, double frequency, double *cosines)
{
    double complex phases[LATTICE_MOST_POINTS];
    set_phases(points, frequency, phases);
    for (size_t i = 0; i < points->count; i++) {
        double complex others = 0;
        for (size_t j = 0; j < points->count; j++)
            others += j != i && points->items[j].clock == points->items[i].clock ? phases[j] : 0;
        cosines[i] = cabs(others) > 0 ? dot(others, phases[i]) / cabs(others) : NAN;
    }
}

/* The moments that miss one lattice, and how well they fit a fraction of it. */
struct misfits {
    double count;
    double fit; /* their mean cosine on the finer one */
};

static struct misfits misfits_of(const struct lattice_points *points, double frequency,
                                 int fraction)
{
    double coarse[LATTICE_MOST_POINTS];
    double fine[LATTICE_MOST_POINTS];
    set_alignments(points, frequency, coarse);
    set_alignments(points, frequency * fraction, fine);
    struct misfits misfits = {0};
    for (size_t i = 0; i < points->count; i++)
        if (coarse[i] < ON_LATTICE)
            misfits.fit += (fine[i] - misfits.fit) / ++misfits.count;
    return misfits;
}

/* A timer wheel puts long timers on a multiple of its tick. The short ones then miss that
 * lattice but fit a fraction of it, which timers delayed by a busy machine do not. */
static int finer_fraction(const struct lattice_points *points, double frequency, double highest)
{
    for (int fraction = 2; fraction <= MOST_FRACTION && frequency * fraction <= highest;
         fraction++) {
        const struct misfits misfits = misfits_of(points, frequency, fraction);
        if (misfits.fit > FAIR_FIT && misfits.fit * sqrt(misfits.count) > BEYOND_CHANCE &&
            lattice_score(points, 1 / (frequency * fraction)) > LATTICE_LEAST_SCORE)
            return fraction;
    }
    return 1;
}

/* The lowest frequency that this one is a harmonic of. */
static double fundamental(const struct lattice_points *points, double frequency, int stride)
{
    double lowest = frequency;
    for (int multiple = 1 + stride; multiple <= MOST_FRACTION; multiple += stride)
        if (multiple / frequency < LONGEST_PERIOD &&
            lattice_score(points, multiple / frequency) >
                SAME_SCORE * lattice_score(points, 1 / frequency))
            lowest = frequency / multiple;
    return lowest;
}

/* From any harmonic of the coarsest lattice that some moments lie on, to the one that all do. */
static double settle(const struct lattice_points *points, const struct lattice_points *apart,
                     double found, double highest, double step)
{
    double frequency = fundamental(points, found, 1);
    for (int fraction = 0; fraction != 1;) {
        fraction = finer_fraction(apart, frequency, highest);
        frequency = refine(points, frequency * fraction, step);
    }
    return 1 / fundamental(points, frequency, 2);
}

/* Whether most moments lie right on it. The rhythm of an experiment only draws them near. */
static bool is_sharp(const struct lattice_points *points, double period, double blur)
{
    double cosines[LATTICE_MOST_POINTS];
    set_alignments(points, 1 / period, cosines);
    const double least = cos(TURN * fmin(WIDEST_MISS, WANDER + BLUR_REACH * blur / period));
    size_t on = 0;
    size_t off = 0;
    for (size_t i = 0; i < points->count; i++) {
        on += cosines[i] >= least;
        off += cosines[i] < least;
    }
    return on > 2 * off;
}

/* Where many moments lie on a coarser lattice, this one rests on the others alone. Unless it is
 * the next level of a wheel, they must be many to rule out chance. Returns the period that is
 * then a safe bound, or 0 if this one stands. */
static double doubt(const struct lattice_points *points, double period, double highest)
{
    int multiple = 1;
    double best = COARSER_SCORE;
    for (int tried = 2; tried <= MOST_HARMONIC && tried * period < LONGEST_PERIOD; tried++) {
        /* Its own fractions score as well as a lattice does, so lean to the longer. */
        const double score = lattice_score(points, tried * period);
        if (score > (tried > MOST_FRACTION ? FAR_MULTIPLE_PENALTY : 1) * COARSER_SCORE &&
            score > best - SCORE_NOISE) {
            best = fmax(best, score);
            multiple = tried;
        }
    }
    const struct misfits rest = misfits_of(points, 1 / (multiple * period), multiple);
    /* A half or a quarter of a wheel's next level may score better than the level itself. */
    const bool wheel = multiple % LATTICE_WHEEL == 0 ||
                       (LATTICE_WHEEL % multiple == 0 &&
                        lattice_score(points, LATTICE_WHEEL * period) > COARSER_SCORE);
    if (multiple > 1 && (rest.count < (wheel ? ENOUGH_ON_WHEEL : ENOUGH_OFF_WHEEL) ||
                         rest.fit < (wheel ? FAIR_FIT : GOOD_FIT)))
        return multiple * period;
    const struct misfits strays = misfits_of(points, 1 / period, 2);
    return 2 / period <= highest && strays.count > 1 && strays.fit > EXACT_FIT ? period : 0;
}

/* Rebases each clock's moments on its first. Returns the longest span. */
static double rebase(const struct lattice_points *from, struct lattice_points *to)
{
    double span = 0;
    double origin = 0;
    to->count = 0;
    for (size_t i = 0; i < from->count; i++) {
        origin = starts_clock(from, i) ? from->items[i].time : origin;
        const double time = from->items[i].time - origin;
        if (fabs(time) > LATTICE_LONGEST_SPAN)
            continue;
        to->items[to->count++] = (struct lattice_point){time, from->items[i].clock};
        span = fmax(span, fabs(time));
    }
    return span;
}

/* The best of the first run of frequencies that chance cannot explain. 0 if there is none. */
static double scan(const struct lattice_points *points, double span, double lowest, double highest,
                   double step)
{
    double complex phases[LATTICE_MOST_POINTS];
    double complex turns[LATTICE_MOST_POINTS];
    set_phases(points, lowest, phases);
    set_phases(points, step, turns);
    double best = 0;
    double found = 0;
    for (size_t n = 0; lowest + (double)n * step <= highest; n++) {
        const double frequency = lowest + (double)n * step;
        /* Side lobes come before their peak, so look on a little. */
        if (found > 0 && frequency > SIDE_LOBE_REACH * found)
            break;
        if (score_phases(points, phases) > WORTH_SCORING * LATTICE_LEAST_SCORE) {
            const struct lattice_points kept = distinct(points, SAME_PHASE / frequency);
            const double score = lattice_score(&kept, 1 / frequency);
            if (score > best && score > needed_score(&kept, span, frequency)) {
                best = score;
                found = frequency;
            }
        }
        for (size_t i = 0; i < points->count; i++)
            phases[i] = dot(phases[i], conj(turns[i])) + I * (creal(phases[i]) * cimag(turns[i]) +
                                                              cimag(phases[i]) * creal(turns[i]));
    }
    return found;
}

struct lattice lattice_find(const struct lattice_points *points,
                            const struct lattice_points *starts, double shortest, double blur)
{
    struct lattice_points near;
    const double span = rebase(points, &near);
    if (span <= 0 || needed_score(&near, span, 0) >= 1)
        return (struct lattice){0};
    const struct lattice_points apart = distinct(&near, SAME_MOMENT * shortest);
    const double highest = 1 / shortest;
    const double step = 1 / (STEPS_PER_PEAK * span);
    /* Moments within one period of each other fit any longer period too. */
    double lowest = fmax(1 / LONGEST_PERIOD, 2 / span);
    struct lattice weak = {0};
    for (;;) {
        const double found = scan(&near, span, lowest, highest, step);
        if (found <= 0)
            break;
        lowest = found + STEPS_PER_PEAK * step;
        const double period = settle(&near, &apart, refine(&near, found, step), highest, step / 4);
        const double score = lattice_score(&near, period);
        /* The rhythm of the experiments gives periods too, but to the starts just as much. */
        const double rhythm = lattice_score(starts, period);
        if (rhythm > LATTICE_LEAST_SCORE / 2 && 1 - score > SHARPER_THAN_STARTS * (1 - rhythm))
            continue;
        const double bound = doubt(&apart, period, highest);
        const struct lattice lattice = {fmax(bound, period), score, bound <= 0};
        if (score > SHARP * exp(-pow(2 * blur / period, 2)) && is_sharp(&near, period, blur))
            return lattice;
        weak = score > weak.score ? lattice : weak;
    }
    weak.sure = false;
    return weak;
}

struct lattice lattice_find_common(const struct lattice_points *points, double shortest)
{
    static const double periods[] = {1,     0.5,      0.25, 0.2,   0.1,  0.05,
                                     0.032, 0.015625, 0.01, 0.008, 0.004};
    struct lattice_points near;
    if (rebase(points, &near) <= 0 || needed_score(&near, 0, 0) >= 1)
        return (struct lattice){0};
    for (size_t i = 0; i < sizeof periods / sizeof *periods && periods[i] >= shortest; i++) {
        if (lattice_score(&near, periods[i]) < SHARP)
            continue;
        const struct lattice_points kept = distinct(&near, SAME_PHASE * periods[i]);
        const double score = lattice_score(&kept, periods[i]);
        if (score > fmax(SHARP, needed_score(&kept, 0, 0)))
            return (struct lattice){periods[i], score, false};
    }
    return (struct lattice){0};
}
