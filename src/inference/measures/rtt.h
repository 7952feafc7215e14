/* The least handshake time (paper 5.2), and the path's jitter from the spread of the rest. */
#ifndef TPROBE_INFERENCE_MEASURES_RTT_H
#define TPROBE_INFERENCE_MEASURES_RTT_H

#include "tracking/sender.h"

struct path_delay {
    struct measure rtt;
    double jitter;
};

struct path_delay infer_path_delay(const struct sender *sender);

#endif
