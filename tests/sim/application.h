/* The HTTP server behind a simulated stack: what it has written, and when it gives up. */
#ifndef TPROBE_TESTS_SIM_APPLICATION_H
#define TPROBE_TESTS_SIM_APPLICATION_H

#include "sim/stack.h"

struct application {
    uint32_t written; /* where its replies so far end */
    instant requested;
    bool closed; /* a FIN follows them */

    /* The request being read. */
    unsigned line_ends;
    uint8_t method;
    bool ranged;

    /* Its writer, which sleeps while the send buffer is full. */
    uint32_t buffered; /* the end of what the kernel has taken */
    instant blocked;   /* 0 unless it is asleep */
};

struct application application_accept(const struct stack_settings *settings, uint32_t first_byte,
                                      instant now);

void application_read(struct application *application, const struct stack_settings *settings,
                      const uint8_t *bytes, size_t count, instant now);

/* Lets the writer fill the send buffer, which starts at `unacknowledged`. */
void application_write(struct application *application, uint32_t unacknowledged, instant now);

/* When its send timeout or its idle timeout runs out; or NEVER. */
instant application_deadline(const struct application *application,
                             const struct stack_settings *settings);

/* Drops what the kernel has not taken, and closes. */
void application_give_up(struct application *application);

#endif
