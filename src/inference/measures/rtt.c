/* The least handshake time (paper 5.2), and the path's jitter from the spread of the rest. */
#include "inference/measures/measures.h"

enum {
    ENOUGH_HANDSHAKES = 6
};

/* The capture's own stamps, and the sender's interrupt latency. */
#define LEAST_JITTER 0.0003
/* Assumed of a path that too few handshakes have crossed. */
#define UNSEEN_JITTER 0.005

void measure_rtt(struct findings *findings)
{
    numbers times = {0};
    ARRAY_EACH(handshake, findings->sender.handshakes)
        ARRAY_PUSH(times, duration_seconds(*handshake));
    struct measure *measure = findings_measure(findings, MEASURE_RTT_MIN);
    findings->jitter = UNSEEN_JITTER;
    if (!times.count) {
        *measure = measure_unknown(findings->sender.has_port
                                       ? "the capture shows no handshake that can be timed"
                                       : "the host was seen only as a client");
        return;
    }
    const double least = numbers_quantile(&times, 0);
    const double middle = numbers_quantile(&times, 0.5) - least;
    findings->jitter = numbers_quantile(&times, 0.9) - least + LEAST_JITTER;
    if (times.count < ENOUGH_HANDSHAKES || !findings->sender.probed)
        findings->jitter = fmax(findings->jitter, fmax(UNSEEN_JITTER, least / 4));

    /* The path's true least lies below the least seen by about as much as the next lie above. */
    const double doubt = times.count < ENOUGH_HANDSHAKES ? findings->jitter : middle;
    *measure = measure_found(least, least - doubt, least, times.count, "handshake");
    ARRAY_FREE(times);
}
