/* The lab's HTTP server. It answers every request, pipelined ones too, with a
 * 16 kB page if it has a Range header, and else with a download of 1 GiB. It never closes first:
 * what ends a connection is the kernel. */
#ifndef TPROBE_NET_LAB_SERVER_H
#define TPROBE_NET_LAB_SERVER_H

#include <stdbool.h>

/* Its owner closes the descriptors. */
struct server {
    int listener;
    int stop; /* readable when the server is to end */
};

/* Listens on port 80, in the calling thread's namespace. False with errno set. */
bool server_open(struct server *server);

/* A thread's function. */
void *server_run(void *context);

#endif
