/* The mount and IPC namespaces that the user's programs share, in which they cannot take or reach
 * a running server's sockets, pid files and shared memory. A process of its own keeps them, so
 * tprobe's files stay where they were. */
#ifndef TPROBE_NET_LAB_SHELTER_H
#define TPROBE_NET_LAB_SHELTER_H

#include <limits.h>

#include "base/error.h"
#include "net/lab/child.h"
#include "net/lab/claims.h"

struct shelter {
    struct child keeper;
    char number[16]; /* the keeper's in /proc; empty where no shelter is possible or needed */
    char contested[PATH_MAX]; /* the pinned file that a server most likely wants, or empty */
};

/* Needs the right to make namespaces. Call shelter_close() whatever the outcome. */
bool shelter_open(struct shelter *shelter, const claim_list *claims, struct error *error);

/* Moves the caller in, for as long as it or a fork of it lives. False comes with errno. */
bool shelter_enter(const struct shelter *shelter);

/* Waits until all have left. False if a file that they made was lost, which the error then says.
 * Takes a zeroed one. */
bool shelter_close(struct shelter *shelter, struct error *error);

#endif
