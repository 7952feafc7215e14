/* The sender's keep-alive settings (RFC 9293 3.8.4), from ladders that were left unanswered. */
#ifndef TPROBE_INFERENCE_SURVIVAL_KEEPALIVES_H
#define TPROBE_INFERENCE_SURVIVAL_KEEPALIVES_H

#include "inference/error_model.h"
#include "inference/survival/habits.h"

struct keepalive_settings {
    struct measure idle, interval, probes;
    struct measure span;    /* from the first probe to the last: the SFT of a waiting connection */
    struct measure lets_go; /* from the client's last segment to the server's RST */
    bool forestalled;       /* the application closed the connection before they could end it */
    bool disagree;          /* connections died after different counts, and no packet was lost */
};

struct keepalive_settings infer_keepalives(const struct observations *observed,
                                           const struct habits *habits,
                                           const struct error_model *error);

#endif
