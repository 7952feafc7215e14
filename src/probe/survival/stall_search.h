/* The search for the longest stall that a blocked writer puts up with.
 *
 * Trials of doubling lengths start together. The first death leaves a bracket, and steps inside it
 * narrow it. To start those afresh would double the time, so each resumption starts spares that
 * wait in silence: when the death comes, the spares have about the ages that the steps need. */
#ifndef TPROBE_PROBE_SURVIVAL_STALL_SEARCH_H
#define TPROBE_PROBE_SURVIVAL_STALL_SEARCH_H

#include <stdbool.h>

#include "base/time.h"

enum {
    SEARCH_LENGTHS = 10, /* the last outlasts Linux's default ladder */
    SEARCH_STEPS = 5,    /* to a doubling, so that neighbours are 15% apart */
    SPARES_PER_LENGTH = 2,
    SEARCH_SPARES = SPARES_PER_LENGTH * SEARCH_LENGTHS + SEARCH_STEPS,
};

struct spare {
    instant silent_since; /* 0 unless it is waiting */
    duration step;        /* the stall that it is to try; 0 for none yet */
};

struct stall_search {
    unsigned running;                  /* doubling trials */
    bool begun;                        /* one of them has ended */
    duration resumed[SEARCH_LENGTHS];  /* the stalls of those that have; or 0 */
    duration survived;                 /* the longest stall that was */
    duration died;                     /* the shortest that was not; 0 until seen */
    duration died_length;              /* of the doubling trial that died first */
    duration open_steps[SEARCH_STEPS]; /* rising; 0 for one that has its spare, or is not needed */
    unsigned spares_wanted;
    struct spare spares[SEARCH_SPARES];
};

/* The outage of doubling trial `index`. */
duration search_length(unsigned index);

/* On a slow path the proof of a survival takes long, so the search goes on without it. */
void search_note_resumption(struct stall_search *search, unsigned index, duration stall);

/* How a doubling trial ended. `stall` is its age when it resumed, or else when it was last alive.
 */
void search_note_survival(struct stall_search *search, duration stall);
void search_note_death(struct stall_search *search, unsigned index, duration stall, bool resumed,
                       instant now);

void search_note_step(struct stall_search *search, duration stall, bool survived);

/* Gives each open step the oldest waiting spare that is not too old for it. */
void search_assign(struct stall_search *search, instant now);

/* All of its trials have been reset, and will start again. */
void search_forget_trials(struct stall_search *search);

/* Whether no further spare will be wanted. */
bool search_is_closed(const struct stall_search *search);

/* Whether a trial of that stall would still narrow the bracket. */
bool search_needs(const struct stall_search *search, duration stall);

#endif
