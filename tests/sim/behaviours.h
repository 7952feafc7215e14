/* Random senders and paths, and the ways in which real stacks depart from the textbook's. */
#ifndef TPROBE_TESTS_SIM_BEHAVIOURS_H
#define TPROBE_TESTS_SIM_BEHAVIOURS_H

#include "sim/sim.h"

#define PICK(random, ...)                                                                          \
    ((const int64_t[]){__VA_ARGS__}[random_between(                                                \
        random, 0, sizeof((const int64_t[]){__VA_ARGS__}) / sizeof(int64_t))])

/* A sender that keeps every rule, on a clean path of up to 300 ms. */
struct scenario random_conforming(uint64_t seed);

/* Makes the path lose, repeat and reorder packets. */
void spoil_path(struct path_settings *path);

struct behaviour {
    const char *name;
    void (*apply)(struct scenario *scenario, struct random *random);
    const char *may_break; /* rules, as "2.4 5.5" */
    const char *breaks;    /* those of them that no sender with it keeps */
    bool exclusive;        /* it replaces the timer, and so mixes with no other */
};

/* NULL past the last. */
const struct behaviour *behaviour_at(size_t index);
size_t behaviour_count(void);
const struct behaviour *behaviour_named(const char *name);

#endif
