/* Where rehearsals take place: one private network namespace, in which a port is diverted,
 * with the user's client and either the user's server or a forwarder.
 *
 *   client ──▶ localhost:N ──▶ emulator ──▶ server, or forwarder ──▶ the real server */
#ifndef TPROBE_NET_REHEARSAL_TESTBED_H
#define TPROBE_NET_REHEARSAL_TESTBED_H

#include "net/lab/sysctl.h"
#include "net/lab/user_server.h"
#include "net/rehearsal/emulator.h"
#include "net/rehearsal/upstream.h"

struct testbed_settings {
    uint16_t port;
    const char *const *client; /* ends in NULL */
    bool client_output_to_stderr;
    const char *server;  /* or NULL */
    const char *forward; /* or NULL */
    struct sysctl_list sysctls;
    struct path_settings path;
};

struct testbed {
    const struct testbed_settings *settings;
    struct emulator emulator;
    struct netlink *sockets;
    struct retry_settings kernel;
    claim_list claims;
    struct shelter shelter;
    struct program client;
    struct user_server server;
    struct upstream upstream;
    struct child forwarder;
};

/* Moves the process, which must have one thread, into the namespace. It needs no privilege
 * afterwards, and runs nothing yet. On failure, `misuse` says whether a setting was at fault.
 * Call testbed_close() whatever the outcome. */
bool testbed_open(struct testbed *testbed, const struct testbed_settings *settings, bool *misuse,
                  struct error *error);

/* Stops what still runs. False if the server had to be killed or a program's file was lost, which
 * the error then says. */
bool testbed_close(struct testbed *testbed, struct error *error);

#endif
