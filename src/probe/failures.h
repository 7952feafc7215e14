/* What went wrong on a target's connections, and the sentence that tells the user. */
#ifndef TPROBE_PROBE_FAILURES_H
#define TPROBE_PROBE_FAILURES_H

#include "probe/profile.h"
#include "probe/wire.h"

struct failures {
    bool refused;
    bool reset_at_once;      /* accepted, then reset before any data */
    bool local_reset;        /* this machine reset a connection of ours */
    bool no_data;            /* discovery drew nothing */
    bool interrupted;        /* stopped from outside */
    enum icmp_error icmp;    /* the last one */
    int send_failure;        /* the errno of a SYN that could not be sent; or 0 */
    const char *tls_failure; /* or NULL */
};

void failures_report(const struct failures *failures, const struct prober_setup *setup,
                     const struct profile *profile, const struct wire *wire, struct result *result);

#endif
