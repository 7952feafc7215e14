/* Timeouts that follow a few chosen RTT samples, against RFC 6298's arithmetic on those samples. */
#ifndef TPROBE_INFERENCE_MEASURES_RESPONSES_H
#define TPROBE_INFERENCE_MEASURES_RESPONSES_H

#include "inference/controls/start.h"

struct gains {
    double k, alpha, beta;
    bool srtt_first; /* the order that the RFC forbids */
};

#define RFC_GAINS ((struct gains){.k = 4, .alpha = 0.125, .beta = 0.25})

struct response {
    const struct series *series;
    double samples[HISTORY_SAMPLES]; /* those that the sender took */
    size_t count;
    double timeout;
    double tick;   /* of the clock that timed the samples */
    bool in_doubt; /* it may have taken one sample more or less */
    bool cached;   /* it may have started from an earlier connection's estimate */
};

typedef ARRAY(struct response) response_list;

/* Those whose first sample is long, on connections where nothing went wrong. */
response_list responses_of(const struct evidence *evidence, const struct error_model *error,
                           const struct first_timeouts *firsts, const struct start *start,
                           double sample_tick);

/* The RTO that these gains give, before any floor or cap. */
double response_predict(const struct response *response, struct gains gains);

/* The shortest timeout that they can give, with every error and whatever the connection may have
 * started from. */
double response_least(const struct response *response, const struct error_model *error,
                      struct gains gains);

/* How far jitter and the sender's tick can move a timeout from that. */
double response_error(const struct response *response, const struct error_model *error);

/* Whether an experiment meant the two to be equal. */
bool samples_alike(double a, double b);

/* Whether both were given the same samples. */
bool responses_alike(const struct response *a, const struct response *b);

#endif
