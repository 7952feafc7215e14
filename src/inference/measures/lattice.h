/* Finds the period of a lattice that some moments fall on. */
#ifndef TPROBE_INFERENCE_MEASURES_LATTICE_H
#define TPROBE_INFERENCE_MEASURES_LATTICE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    LATTICE_MOST_POINTS = 48,
    LATTICE_WHEEL = 8, /* the factor between one level of a timer wheel and the next */
};

/* No lattice that scores less is believed, however many moments there are. */
#define LATTICE_LEAST_SCORE 0.3

/* Seconds. Points are taken within this span of their clock's first, which bounds the search. */
#define LATTICE_LONGEST_SPAN 16.0

struct lattice_point {
    double time;
    uint64_t clock; /* only moments read off one clock are compared */
};

/* Those of one clock are adjacent. */
struct lattice_points {
    struct lattice_point items[LATTICE_MOST_POINTS];
    size_t count;
};

/* The mean cosine of the phase between two moments: 1 on a lattice of this period, 0 at random. */
double lattice_score(const struct lattice_points *points, double period);

struct lattice {
    double period; /* 0 if there is none */
    double score;
    bool sure; /* otherwise it is weak, or may be a multiple of the true one */
};

/* The longest period, of at least `shortest`, that chance cannot explain; or the fraction
 * of it that the moments which miss it lie on. `starts` are when each timer was set,
 * and `blur` is the error in each moment. */
struct lattice lattice_find(const struct lattice_points *points,
                            const struct lattice_points *starts, double shortest, double blur);

/* The same in a thousandth of the time, for the ticks that are in common use. It is never sure. */
struct lattice lattice_find_common(const struct lattice_points *points, double shortest);

#endif
