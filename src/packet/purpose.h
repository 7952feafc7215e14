/* Which experiment a connection of tprobe's belongs to. Its SYN says so, in the part of the
 * sequence number that packet/mark.h leaves free, so that a capture can tell what was tried. */
#ifndef TPROBE_PACKET_PURPOSE_H
#define TPROBE_PACKET_PURPOSE_H

#include "packet/segment.h"

/* Saved captures hold these numbers: add to the end. */
enum purpose {
    PURPOSE_OTHER,
    PURPOSE_DISCOVERY,
    PURPOSE_OUTAGE,
    PURPOSE_LADDER,
    PURPOSE_SYNACK,
    PURPOSE_AGED_ECHO,
    PURPOSE_PRE_ACK,
    PURPOSE_FIRST_DATA,
    PURPOSE_SYN_LOSS,
    PURPOSE_TICK,
    PURPOSE_NORMAL,
    PURPOSE_STRETCH,
    PURPOSE_ADVANCED_ECHO,
    PURPOSE_STEADY,
    PURPOSE_ESTIMATOR,
    PURPOSE_KARN,
    PURPOSE_QUIET,
    PURPOSE_FLIGHT,
    PURPOSE_WAITING,
    PURPOSE_DOWNLOAD,
    PURPOSE_CONTROL,
    PURPOSE_DEADLINE,
    PURPOSE_COUNT
};

/* As --only spells it. */
const char *purpose_name(enum purpose purpose);

/* PURPOSE_OTHER for a name that is not listed. */
enum purpose purpose_named(const char *name);

/* The random bits for mark_sequence(), with a few of them given over to the purpose. */
uint16_t purpose_bits(enum purpose purpose, uint16_t random_bits);

/* Meaningless unless the run's resets carry a parting (packet/setback.h): older runs left these
 * bits random. */
enum purpose purpose_of(const struct segment *syn);

#endif
