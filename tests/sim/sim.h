/* Runs the real prober and analyser against a simulated stack, across a simulated path. */
#ifndef TPROBE_TESTS_SIM_SIM_H
#define TPROBE_TESTS_SIM_SIM_H

#include "conformance/conformance.h"
#include "probe/plan.h"
#include "sim/room.h"
#include "sim/stack.h"

struct path_settings {
    duration rtt;
    duration jitter;          /* the most that each direction adds */
    double loss, duplication; /* shares, in each direction */
    bool reorders;            /* otherwise jitter keeps the order */
    instant dark_from;        /* it drops everything from then on; 0 for never */
};

/* Something that happens in mid-run. */
struct mishap {
    enum {
        MISHAP_NONE,
        MISHAP_RESTART, /* the application closes everything, and nothing listens meanwhile */
        MISHAP_FLAP,    /* the path drops everything */
        MISHAP_PAUSE,   /* the prober is stopped, though its capture goes on */
    } kind;
    duration at, length;
};

struct scenario {
    struct stack_settings stack;
    struct room_settings room;
    struct path_settings path;
    struct mishap mishap;
    struct plan plan; /* a zero max_time is 20 minutes */
    enum standard standard;
    duration interrupt; /* stops the prober after this long, as Ctrl-C does; 0 for never */
    uint64_t seed;
};

/* What the prober cost. */
struct tally {
    duration elapsed;
    uint64_t packets, bytes, connections;
    uint64_t drawn;   /* bytes of the server's data */
    size_t left_open; /* at the server, afterwards */
    duration longest_wait; /* of another client, for a worker */
    struct room_record room;
};

/* `tally` may be NULL. */
struct result *simulate(const struct scenario *scenario, struct tally *tally);

/* The plan's bit for the experiment of that name. */
uint32_t only(const char *name);

/* The check whose rule ends in `suffix`, such as "2.4". */
const struct check *check_of(const struct result *result, const char *suffix);

/* The rules that got this verdict, as "2.4 5.5". */
struct rule_names {
    char text[128];
};

struct rule_names rules_with(const struct result *result, enum verdict verdict);

#endif
