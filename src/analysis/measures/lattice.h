/* Finds the period of a lattice that some moments fall on. */
#ifndef TPROBE_ANALYSIS_MEASURES_LATTICE_H
#define TPROBE_ANALYSIS_MEASURES_LATTICE_H

#include <stddef.h>
#include <stdint.h>

enum {
    LATTICE_MOST_POINTS = 48
};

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

/* The longest period, of at least `shortest`, that chance cannot explain; or the
 * fraction of it that the moments which miss it lie on. 0 if there is none. */
double lattice_find(const struct lattice_points *points, double shortest);

#endif
