/* This kernel's TCP as a target, in private network namespaces:
 *
 *   prober (192.0.2.1) ──veth── [relay: delay, loss] ──veth── server (192.0.2.2)
 *
 * Without a path setting, one veth joins the two ends. The user's own server is reached
 * through the relay and its loopback interface. The namespaces have no names, and the lab's
 * server and the relay are threads, so all of it ends with the process. */
#ifndef TPROBE_NET_LAB_LAB_H
#define TPROBE_NET_LAB_LAB_H

#include "net/lab/path.h"
#include "net/lab/sysctl.h"

#define LAB_PROBER "192.0.2.1"
#define LAB_TARGET "192.0.2.2"

struct lab_settings {
    struct sysctl_list sysctls;
    struct path_settings path;
    const char *server; /* a shell command, in place of the lab's own server; or NULL */
    uint16_t port;      /* where that listens */
    duration patience;  /* the longest that it may take to */
};

struct lab;

/* Builds the lab and leaves the calling thread, which must be the only one,
 * in the prober's namespace. Without root it enters a user namespace first.
 * NULL on failure, and then `misuse` says whether a setting was at fault. */
struct lab *lab_open(const struct lab_settings *settings, bool *misuse, struct error *error);

/* Starts the server and the relay, which need no privilege. */
bool lab_start(struct lab *lab, struct error *error);

/* False if the user's server had to be killed or a file of its was lost, which the error then says.
 */
bool lab_close(struct lab *lab, struct error *error);

#endif
