/* Holds the results of many simulated runs against the settings that they ran on. */
#ifndef TPROBE_TESTS_SIM_SCORE_H
#define TPROBE_TESTS_SIM_SCORE_H

#include "sim/sim.h"

struct score {
    unsigned asked, known, covered; /* runs; those with a value; those whose interval holds */
};

struct scores {
    struct score measures[MEASURE_COUNT];
    unsigned wrong_bounds, wrong_verdicts;
};

/* The seeds that a property test tries: `usual` of them, or as many as TPROBE_SEEDS says.
 * TPROBE_FIRST_SEED moves their start from 0. */
struct seeds {
    uint64_t first, end;
};

struct seeds seeds_to_try(uint64_t usual);

#define EACH_SEED(seed, usual)                                                                     \
    for (uint64_t seed = seeds_to_try(usual).first; (seed) < seeds_to_try(usual).end; (seed)++)

/* Each of these prints what it finds wrong, under `label` and the seed. */
void score_settings(struct scores *scores, const char *label, const struct scenario *scenario,
                    const struct result *result);

/* No rule outside `may_fail` fails, and none in `must_not_pass` passes. Both are as "2.4 5.5". */
void score_verdicts(struct scores *scores, const char *label, const struct scenario *scenario,
                    const struct result *result, const char *may_fail, const char *must_not_pass);

/* Prints the totals. True if no bound or verdict was wrong, 99% of each measure's intervals held
 * the truth, and at least `least_known` of all that was asked got a value. */
bool scores_are_honest(const struct scores *scores, double least_known);

#endif
