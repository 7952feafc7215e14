#include "inference/measures/rtt.h"

#include "base/stats.h"

enum {
    ENOUGH_HANDSHAKES = 6
};

/* The capture's own stamps, and the sender's interrupt latency. */
#define LEAST_JITTER 0.0003
/* Assumed of a path that too few handshakes have crossed. */
#define UNSEEN_JITTER 0.005
#define UNSEEN_JITTER_SHARE 0.25 /* of the RTT */
/* The slowest tenth of the handshakes met something other than the usual jitter. */
#define USUAL_HANDSHAKES 0.9

struct path_delay infer_path_delay(const struct sender *sender)
{
    if (!sender->handshakes.count)
        return (struct path_delay){
            .rtt = measure_unknown(sender->has_port
                                       ? "the capture shows no handshake that can be timed"
                                       : "the host was seen only as a client"),
            .jitter = UNSEEN_JITTER,
        };
    numbers times = {0};
    ARRAY_EACH(rtt, sender->observed.proxied_rtts)
        ARRAY_PUSH(times, duration_seconds(*rtt));
    for (size_t i = 0; i < sender->handshakes.count && !sender->observed.proxied_rtts.count; i++)
        ARRAY_PUSH(times, duration_seconds(sender->handshakes.items[i]));
    const size_t count = times.count;
    const double least = numbers_quantile(&times, 0);
    const double middle = numbers_median(&times) - least;
    double jitter = numbers_quantile(&times, USUAL_HANDSHAKES) - least + LEAST_JITTER;
    ARRAY_FREE(times);
    if (count < ENOUGH_HANDSHAKES || !sender->probed)
        jitter = fmax(jitter, fmax(UNSEEN_JITTER, least * UNSEEN_JITTER_SHARE));

    /* The path's true least lies below the least seen by about as much as the next lie above. */
    const double doubt = count < ENOUGH_HANDSHAKES ? jitter : middle;
    return (struct path_delay){measure_found(least, least - doubt, least, count, "handshake"),
                               jitter};
}
