/* The user's own server, as --server names it: a shell command that listens on a port. */
#ifndef TPROBE_NET_LAB_USER_SERVER_H
#define TPROBE_NET_LAB_USER_SERVER_H

#include "net/lab/program.h"
#include "net/lab/sock_diag.h"

/* How long a server has to save its data, once it is asked to stop. */
#define SERVER_GRACE (10 * SECOND)

#define SERVER_CHECK_PERIOD (20 * MILLISECOND)

struct user_server {
    struct program program;
    struct netlink *sockets;
    const struct shelter *shelter;
    uint16_t port;
    struct address address; /* one at which it listens, once it does */
    instant started, listening_since;
    duration patience;
};

enum server_state {
    SERVER_STARTING,
    SERVER_LISTENING,
    SERVER_FAILED,
};

/* As program_open(). Call user_server_close() whatever the outcome. */
bool user_server_open(struct user_server *server, const char *command, uint16_t port,
                      const struct shelter *shelter, struct error *error);

/* Starts it, unless it runs already. It may take up to `most` to listen. */
void user_server_start(struct user_server *server, instant now, duration most);

/* Call it every SERVER_CHECK_PERIOD while it is starting. The error is set if it failed. */
enum server_state user_server_check(struct user_server *server, instant now, struct error *error);

/* Stops it and waits. False if it had to be killed, which the error then says. Takes a
 * zeroed one. */
bool user_server_close(struct user_server *server, struct error *error);

#endif
