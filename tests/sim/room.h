/* A host with little room, in front of a simulated stack. It also records how full it got. */
#ifndef TPROBE_TESTS_SIM_ROOM_H
#define TPROBE_TESTS_SIM_ROOM_H

#include "sim/stack.h"

/* What happens to a connection that there is no room for. */
enum overflow {
    OVERFLOW_IGNORE,
    OVERFLOW_REFUSE,
    OVERFLOW_DISMISS, /* the handshake succeeds, and an RST follows */
    OVERFLOW_STARVE,  /* it is accepted, and its requests are never answered */
    OVERFLOW_COUNT
};

/* Zeroed, it has room for anything. */
struct room_settings {
    unsigned places;
    enum overflow overflow;
    unsigned ban_after; /* so many connections, it has no place for another */
    bool in_order;      /* it reads no request while an earlier handshake is unfinished */
    uint16_t least_mss; /* it ignores a SYN that offers less */
};

struct room_record {
    unsigned peak;        /* connections that the prober had open at once, by its own packets */
    unsigned turned_away; /* SYNs */
    duration full;        /* how long another client would have found no place */
};

enum {
    ROOM_PORTS = 128
};

struct room {
    struct room_settings settings;
    struct room_record record;
    unsigned admitted, open;
    instant updated;
    struct room_port {
        uint8_t state;
        unsigned turn;   /* in the order of admission */
    } ports[ROOM_PORTS]; /* the prober's, which are consecutive */
};

/* Takes a segment for the stack, and passes it on unless there is no room. Answers that the stack
 * has no part in go to `output`. */
void room_receive(struct room *room, struct stack *stack, const struct segment *segment,
                  instant now, stack_output *output, void *context);

#endif
