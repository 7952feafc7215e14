#include "inference/controls/proxied.h"

static const enum measure_id of_the_handshake[] = {MEASURE_RTO_INITIAL, MEASURE_SYNACK_RETRIES,
                                                   MEASURE_RTO_AFTER_SYN_LOSS};

void attribute_handshake_to_proxy(struct result *result)
{
    ARRAY_PUSH(result->notes,
               "The window opened only after the handshake, as behind a SYN proxy. The "
               "handshake's timers are then the proxy's; those of the data are the server's.");
    for (size_t i = 0; i < COUNT_OF(of_the_handshake); i++) {
        struct measure *measure = &result->measures[of_the_handshake[i]];
        if (measure->kind == KIND_UNKNOWN)
            measure->reason = "a SYN proxy answers the handshake; probe from behind it";
    }
}
