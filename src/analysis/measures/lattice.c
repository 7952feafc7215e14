#include "analysis/measures/lattice.h"

#include <complex.h>
#include <math.h>
#include <stdbool.h>

#define LONGEST_PERIOD 1.1
/* Points are taken within this span of their clock's first, which bounds the search. */
#define LONGEST_SPAN 16.0
/* Chance gives a false lattice in about one search in e to this power. */
#define SIGNIFICANCE 7.0
#define TURN 6.283185307179586

enum {
    STEPS_PER_PEAK = 6,
    MOST_FRACTION = 16,
};

static bool starts_clock(const struct lattice_points *points, size_t index)
{
    return !index || points->items[index].clock != points->items[index - 1].clock;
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
        sum += creal(total) * creal(phases[i]) + cimag(total) * cimag(phases[i]);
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
        phases[i] = CMPLX(cos(angle), sin(angle));
    }
}

double lattice_score(const struct lattice_points *points, double period)
{
    double complex phases[LATTICE_MOST_POINTS];
    set_phases(points, 1 / period, phases);
    return score_phases(points, phases);
}

/* Climbs to the top of the peak that lies within a few steps. */
static double refine(const struct lattice_points *points, double frequency, double step)
{
    double best = lattice_score(points, 1 / frequency);
    for (int halvings = 0, moves = 0; halvings < 8 && moves < 64; moves++) {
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

/* A timer wheel puts long timers on a multiple of its tick. A few short ones off that
 * lattice make the true tick score higher, where jitter could only make it score lower. */
static double descend(const struct lattice_points *points, double frequency, double highest)
{
    for (int fraction = 2; fraction <= MOST_FRACTION && frequency * fraction <= highest;
         fraction++) {
        const double finer = frequency * fraction;
        if (lattice_score(points, 1 / finer) > lattice_score(points, 1 / frequency) + 0.08) {
            frequency = finer;
            fraction = 1;
        }
    }
    return frequency;
}

/* Rebases each clock's moments on its first. Returns the longest span. */
static double rebase(const struct lattice_points *from, struct lattice_points *to, size_t *clocks)
{
    double span = 0;
    double origin = 0;
    to->count = *clocks = 0;
    for (size_t i = 0; i < from->count; i++) {
        if (starts_clock(from, i)) {
            origin = from->items[i].time;
            ++*clocks;
        }
        const double time = from->items[i].time - origin;
        if (fabs(time) > LONGEST_SPAN)
            continue;
        to->items[to->count++] = (struct lattice_point){time, from->items[i].clock};
        span = fmax(span, fabs(time));
    }
    return span;
}

/* The top of the first run of frequencies that score at least `needed`. 0 if none does. */
static double scan(const struct lattice_points *points, double lowest, double highest, double step,
                   double needed)
{
    double complex phases[LATTICE_MOST_POINTS];
    double complex turns[LATTICE_MOST_POINTS];
    set_phases(points, lowest, phases);
    set_phases(points, step, turns);
    double best = needed;
    double found = 0;
    for (size_t n = 0; lowest + (double)n * step <= highest; n++) {
        const double frequency = lowest + (double)n * step;
        /* Side lobes come before their peak, so look on a little. */
        if (found > 0 && frequency > 1.4 * found)
            break;
        const double score = score_phases(points, phases);
        if (score > best) {
            best = score;
            found = frequency;
        }
        for (size_t i = 0; i < points->count; i++)
            phases[i] =
                CMPLX(creal(phases[i]) * creal(turns[i]) - cimag(phases[i]) * cimag(turns[i]),
                      creal(phases[i]) * cimag(turns[i]) + cimag(phases[i]) * creal(turns[i]));
    }
    return found;
}

double lattice_find(const struct lattice_points *points, double shortest)
{
    struct lattice_points near;
    size_t clocks = 0;
    const double span = rebase(points, &near, &clocks);
    if (near.count <= clocks || span <= 0)
        return 0;
    const double highest = 1 / shortest;
    const double needed =
        fmax(0.3, (log(1 + span * highest) + SIGNIFICANCE) / (double)(near.count - clocks));
    const double step = 1 / (STEPS_PER_PEAK * span);
    /* Moments within one period of each other fit any longer period too. */
    const double lowest = fmax(1 / LONGEST_PERIOD, 2 / span);
    const double found = needed < 1 ? scan(&near, lowest, highest, step, needed) : 0;
    if (found <= 0)
        return 0;
    return 1 / refine(&near, descend(&near, refine(&near, found, step), highest), step / 4);
}
