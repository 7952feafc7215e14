/* Why a connection came to nothing, or a trial never got one. tprobe puts that in the window field
 * of its RST, which no receiver reads, so that a capture can say why a measure is missing, and
 * which connections must not be judged. */
#ifndef TPROBE_PACKET_SETBACK_H
#define TPROBE_PACKET_SETBACK_H

#include <stdbool.h>
#include <stdint.h>

/* Saved captures hold these numbers: add to the end. */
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

    /* The ways in which a run ends early. */
    SETBACK_OUT_OF_TIME,
    SETBACK_OUTLASTED, /* all that the run waits for was done */
    SETBACK_INTERRUPTED,
    SETBACK_OVER_BUDGET,

    SETBACK_STOP_AND_WAIT, /* the sender kept a single segment in flight */
    SETBACK_CROWDING,      /* by us, because the server kept its other clients waiting */

    /* The events that spoil every connection: see events/finder.h. */
    SETBACK_SERVER_RESTARTED,
    SETBACK_PATH_DOWN,
    SETBACK_PAUSED,
    SETBACK_TARGET_SILENT,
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

static inline bool setback_ends_run(enum setback setback)
{
    return setback >= SETBACK_OUT_OF_TIME && setback <= SETBACK_OVER_BUDGET;
}

/* The window of our RST: a setback, and how the run stands by then. */
enum parting {
    PARTING_SETBACK = 0x1f,
    PARTING_SIGNED = 0x20,   /* always set */
    PARTING_CHOSEN = 0x40,   /* --only picked the experiments */
    PARTING_RATIONED = 0x80, /* the service has a login */
    PARTING_QUEUED = 0x100,  /* trials wait for a place */
    PARTING_MORE = 0x200,    /* and some of them are this experiment's */
};

#endif
