/* The services that a port or a banner gives away, and how to be polite to each. It decides only
 * what tprobe says and how much it asks for: no result depends on it. */
#ifndef TPROBE_PROBE_PROTOCOLS_H
#define TPROBE_PROBE_PROTOCOLS_H

#include <stdbool.h>
#include <stdint.h>

#include "probe/plan.h"

struct message {
    const char *bytes;
    size_t size;
};

struct protocol {
    const char *name;
    uint16_t ports[2], tls_port; /* 0 for none */
    struct message banner;       /* how its greeting starts; '?' stands for any byte */
    struct message opening;      /* said once */
    struct message request;      /* harmless however often it is said */
    const char *login_risk;      /* what unfinished logins can lead to; NULL if it has no login */
};

/* Adds what a well-known port implies: TLS, a login, and a dialect other than HTTP. */
void service_use_port(struct service *service, uint16_t port);

/* What the user should know before probing it: the risk of unfinished logins, or NULL. */
const char *service_risk(const struct service *service);

/* Like service_use_port(), from the first bytes that the server sent. False if they are no known
 * banner. */
bool service_use_banner(struct service *service, const uint8_t *bytes, size_t size);

#endif
