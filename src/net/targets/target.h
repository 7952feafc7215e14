/* A target as the user names it: host, host:port, [v6]:port, a bare IPv6 address or a URL. */
#ifndef TPROBE_NET_TARGETS_TARGET_H
#define TPROBE_NET_TARGETS_TARGET_H

#include <net/if.h>

#include "base/address.h"
#include "base/error.h"
#include "probe/plan.h"

enum {
    TARGET_MAX_HOST = 253,
    TARGET_MAX_PATH = 1024,
};

enum scheme {
    SCHEME_NONE,
    SCHEME_HTTP,
    SCHEME_HTTPS,
};

struct target {
    char host[TARGET_MAX_HOST + 1]; /* in lower case, without brackets or zone */
    char zone[IF_NAMESIZE];         /* the interface of a link-local address, or empty */
    char path[TARGET_MAX_PATH + 1]; /* empty unless a URL has one */
    struct address address;         /* unset for a name */
    uint16_t port;                  /* 0 when none was written */
    enum scheme scheme;
};

/* On failure the error is a clause that names the fault and the remedy, but not the text. */
bool target_parse(const char *text, struct target *target, struct error *error);

struct target_text {
    char text[TARGET_MAX_HOST + TARGET_MAX_PATH + 48];
};

/* The target as it was written, but for letter case. It parses to the same target. */
struct target_text target_name(const struct target *target);

/* Its host, zone and port, spelled the same for all targets that share them. */
struct target_text target_key(const struct target *target, bool tls);

/* The port that was written, or else the one that the scheme or --tls implies. */
uint16_t target_port(const struct target *target, bool tls);

/* What the user asked for, completed by what the target's scheme or port
 * implies. It borrows from both arguments. */
struct service target_service(const struct target *target, const struct service *asked);

#endif
