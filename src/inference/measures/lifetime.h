/* How long a ladder lasted, and how it ended. */
#ifndef TPROBE_INFERENCE_MEASURES_LIFETIME_H
#define TPROBE_INFERENCE_MEASURES_LIFETIME_H

#include "inference/evidence.h"

struct lifetime {
    struct series series; /* with the resends that the path lost put back, from other ladders */
    size_t seen;          /* resends, before any was filled in */
    bool repaired;        /* some were */
    double span;          /* from the first resend to the last */
    double alive, dead;   /* since the original: its last sign of life, and its RST or NAN */
    bool died;            /* the sender is known to have given up */
    bool ordinary;        /* it started from the RTO that prompt ACKs give */
    bool complete;        /* and no resend can be missing */
};

struct lifetimes {
    const struct evidence *evidence;
    const struct error_model *error;
    const struct measure *cap;
    ARRAY(struct lifetime) all;
};

/* Those of the longest ladders of data, or of SYN-ACKs. */
struct lifetimes lifetimes_of(const struct evidence *evidence, const struct error_model *error,
                              const struct measure *cap, enum segment_kind kind);
void lifetimes_free(struct lifetimes *lifetimes);

/* How long after its last resend the timer would next expire. */
double lifetime_next_gap(const struct lifetime *lifetime, const struct measure *cap);

#endif
