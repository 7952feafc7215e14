/* What a target's connections are doing at one moment, and how many quick trials wait for one. */
#ifndef TPROBE_PROBE_CENSUS_H
#define TPROBE_PROBE_CENSUS_H

#include "probe/schedule.h"

struct census {
    unsigned handshakes;       /* that we hold half open */
    instant held_since;        /* the SYN of the oldest that waits for a second SYN-ACK; or NEVER */
    unsigned unserved;         /* trials that still need data from a host that accepts in order */
    unsigned unserved_holders; /* of those, the ones that first hold their own handshake */
    unsigned overdue;          /* SYNs, and first replies */
    unsigned kept_waiting;     /* those replies alone */
    unsigned answered;         /* connections that have had a SYN-ACK */
    unsigned served;           /* connections that have had data */
    unsigned scouts;           /* narrow connections that have had no data */
    unsigned long_replies;     /* see census_holds_long_reply() */
    unsigned lasting;          /* that may be kept for the whole run */
    unsigned quick_ones_waiting;

    /* See trial_may_hold_worker(). */
    unsigned holders, holders_served, lasting_holders;
    unsigned quick_holders_waiting; /* counted only once workers are known to be few */
    unsigned downloads, downloads_unserved;
};

struct census census_take(const struct schedule *schedule, instant now);

/* Whether, for a short while, it leaves the rest of a reply waiting behind a narrow window. */
bool census_holds_long_reply(const struct trial *trial);

#endif
