/* From an outage that must be survived, or a time within which a dead peer must be let go, to
 * the settings that do it. Seconds. */
#ifndef TPROBE_REPORT_CALCULATOR_PLANNING_H
#define TPROBE_REPORT_CALCULATOR_PLANNING_H

#include <stdbool.h>

enum {
    PLANNING_MOST_RETRIES = 255, /* the most that tcp_retries2 takes */
    LINUX_RETRIES2 = 15,
    LINUX_ORPHAN_RETRIES = 8, /* what the default of 0 stands for, until the RTO reaches the cap */
};

#define LINUX_RTO_MIN 0.2
#define LINUX_RTO_MAX 120.0
#define LINUX_LEAST_RTO_MAX 1.0 /* tcp_rto_max_ms runs from this to the default */
#define LINUX_FAR_RTO 0.5       /* of a settled connection with an RTT of 300 ms */

/* The fewest resends whose SFT is as long as the outage; 0 if it takes too many. */
unsigned retries_to_survive(double outage, double rto, double cap);

/* From the original to the timeout that follows the last resend. */
double give_up_time(double rto, unsigned retries, double cap);

/* The most resends that give up within the limit; 0 if not even one does. */
unsigned retries_to_give_up(double limit, double rto, double cap);

/* What some settings do to a connection that starts from the given RTO. A closed socket is one
 * that its application has closed with data still to deliver. */
struct linux_outcome {
    double survives, survives_closed; /* at the least */
    double give_up, give_up_closed;   /* at the latest, with data in flight */
    /* At the latest, if the peer had stopped reading. The second holds for closed sockets too. */
    double give_up_zero_window, give_up_zero_window_closed;
};

/* A setting is 0 where none does what was asked. */
struct linux_advice {
    bool applies; /* false for a timer that Linux cannot have */
    double cap;
    unsigned retries2;         /* for a connection that starts from the given RTO */
    unsigned retries2_any_rto; /* whatever it starts from; for giving up, to LINUX_FAR_RTO */
    unsigned orphan_retries;   /* to go with `retries2`; also 0 where that default does it */

    struct linux_outcome outcome; /* of `cap`, `retries2` and `orphan_retries`; or NANs */
    struct linux_outcome defaults;
    bool defaults_suffice; /* for open and closed sockets with data in flight */

    /* For giving up only. */
    unsigned retries2_zero_window; /* is in time for an open socket behind a zero window */
    unsigned user_timeout_ms;
    unsigned keepalive_time, keepalive_interval, keepalive_probes;
    bool keepalive_defaults_suffice;
};

struct linux_advice linux_advice_to_survive(double outage, double rto, double cap);
struct linux_advice linux_advice_to_give_up(double limit, double rto, double cap);

#endif
