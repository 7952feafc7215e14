/* An ordinary client of a simulated stack, whose path really fails: the truth about an outage.
 * It shares no code with the prober. */
#ifndef TPROBE_TESTS_SIM_REAL_CLIENT_H
#define TPROBE_TESTS_SIM_REAL_CLIENT_H

#include "result/survival.h"
#include "sim/stack.h"

struct outage_case {
    enum connection_state state;
    duration rtt, length;
    uint64_t seed; /* for the phase of the server's clock */
};

/* Settles a connection, and cuts it at the server's door at the worst moment. */
bool real_client_survives(const struct stack_settings *settings, const struct outage_case *outage);

#endif
