#include "net/rehearsal/upstream.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#include "net/lab/link.h"
#include "net/lab/namespace.h"

#define HOSTS "/etc/hosts"

bool upstream_parse(struct upstream *upstream, const char *text, uint16_t usual_port,
                    struct error *error)
{
    struct error cause;
    struct target *target = &upstream->target;
    if (!target_parse(text, target, &cause))
        return error_set(error, "cannot use --forward '%.100s': %.300s", text, cause.message);
    if (target->scheme != SCHEME_NONE)
        return error_set(error, "--forward takes no URL; write it as %.200s:%u", target->host,
                         target_port(target, false));
    target->port = target->port ? target->port : usual_port;
    return true;
}

bool upstream_resolve(struct upstream *upstream, struct error *error)
{
    const struct target *target = &upstream->target;
    char host[sizeof target->host + sizeof target->zone];
    char port[sizeof "65535"];
    snprintf(host, sizeof host, "%s%s%s", target->host, *target->zone ? "%" : "", target->zone);
    snprintf(port, sizeof port, "%u", target->port);
    const struct addrinfo wish = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    const int failure = getaddrinfo(host, port, &wish, &upstream->addresses);
    return !failure || error_set(error, "cannot look up %.300s (%s); check the name in --forward",
                                 host, gai_strerror(failure));
}

static struct address address_of(const struct addrinfo *found)
{
    const void *socket = found->ai_addr;
    return found->ai_family == AF_INET
               ? address_from_v4(&((const struct sockaddr_in *)socket)->sin_addr)
               : address_from_v6(&((const struct sockaddr_in6 *)socket)->sin6_addr);
}

static bool write_hosts(const struct upstream *upstream, int descriptor)
{
    FILE *copy = fdopen(descriptor, "w");
    if (!copy)
        return false;
    for (const struct addrinfo *found = upstream->addresses; found; found = found->ai_next) {
        const struct address address = address_of(found);
        fprintf(copy, "%s %s\n", address_text(&address).text, upstream->target.host);
    }
    FILE *original = fopen(HOSTS, "re");
    for (int byte; original && (byte = getc(original)) != EOF;)
        putc(byte, copy);
    if (original)
        fclose(original);
    const bool readable = fchmod(descriptor, S_IRUSR | S_IRGRP | S_IROTH) == 0;
    return fclose(copy) == 0 && readable;
}

/* The mount keeps the file alive without its name. Returns 0 or an errno. */
static int cover_hosts(const struct upstream *upstream)
{
    char path[] = "/tmp/tprobe-hosts-XXXXXX";
    const int descriptor = mkstemp(path);
    if (descriptor < 0)
        return errno;
    const bool covered = write_hosts(upstream, descriptor) && namespace_own_mounts() &&
                         mount(path, HOSTS, NULL, MS_BIND, NULL) == 0;
    const int failure = covered ? 0 : errno;
    unlink(path);
    return failure;
}

bool upstream_redirect(const struct upstream *upstream, struct error *error)
{
    /* Loopback addresses are there already. */
    for (const struct addrinfo *found = upstream->addresses; found; found = found->ai_next) {
        const struct address address = address_of(found);
        link_add_host_address("lo", &address);
    }
    const int failure = address_is_set(&upstream->target.address) ? 0 : cover_hosts(upstream);
    return !failure || error_set(error,
                                 "cannot make the name %.200s lead to the forwarder (%s); give "
                                 "--forward an address, and point the client at localhost",
                                 upstream->target.host, strerror(failure));
}

void upstream_free(struct upstream *upstream)
{
    if (upstream->addresses)
        freeaddrinfo(upstream->addresses);
    upstream->addresses = NULL;
}
