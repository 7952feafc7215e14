/* Why a connection came to nothing, or a trial never got one. */
#ifndef TPROBE_PROBE_SETBACK_H
#define TPROBE_PROBE_SETBACK_H

#include <stdbool.h>

enum setback {
    SETBACK_NONE,

    /* The ways in which a full target turns a connection away. */
    SETBACK_IGNORED,   /* no answer to the SYN */
    SETBACK_REFUSED,   /* an RST for the SYN */
    SETBACK_DISMISSED, /* accepted, then closed before any data */
    SETBACK_STARVED,   /* accepted, but the data stopped or never came */

    SETBACK_COOKIE,    /* the target kept no state for the handshake */
    SETBACK_RESTARTED, /* by us, to make room or to use what we have just learnt */
    SETBACK_RESET,     /* by the target, in mid-script */
    SETBACK_DISTURBED, /* by loss or timing */

    SETBACK_POINTLESS, /* the target lacks what the experiment needs */
    SETBACK_RATIONED,  /* a service with a login had had its share */
    SETBACK_UNSTARTED, /* the run ended first */
    SETBACK_COUNT
};

static inline bool setback_is_refusal(enum setback setback)
{
    return setback >= SETBACK_IGNORED && setback <= SETBACK_STARVED;
}

/* Whether the application can have seen nothing of the connection. */
static inline bool setback_is_of_syn(enum setback setback)
{
    return setback == SETBACK_IGNORED || setback == SETBACK_REFUSED;
}

#endif
