/* Carries IPv4 frames between two interfaces, with the path's delay and loss.
 * It stands in for netem, which many kernels lack and a user cannot load. */
#ifndef TPROBE_NET_LAB_RELAY_H
#define TPROBE_NET_LAB_RELAY_H

#include "net/lab/path.h"

/* Its owner closes the descriptors. */
struct relay {
    struct path_settings path;
    int sockets[2];
    int alarm;
    int stop; /* readable when the relay is to end */
};

/* Opens the sockets, in the calling thread's namespace. False with errno set. */
bool relay_open(struct relay *relay, const char *one, const char *other);

/* A thread's function. */
void *relay_run(void *context);

#endif
