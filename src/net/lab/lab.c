#include "net/lab/lab.h"

#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/array.h"
#include "net/lab/link.h"
#include "net/lab/namespace.h"
#include "net/lab/relay.h"
#include "net/lab/server.h"
#include "net/lab/sysctl.h"

struct lab {
    struct server server;
    struct relay relay;
    bool has_relay;
    int stop;
    pthread_t threads[2];
    size_t thread_count;
};

/* Descriptors of the namespaces, while the lab is being built. */
struct places {
    int target, relay, prober;
};

/* Call it from the target's namespace. */
static bool apply_sysctls(const struct lab_settings *settings, bool *misuse, struct error *error)
{
    for (size_t i = 0; i < settings->sysctl_count; i++) {
        if (!sysctl_apply(settings->sysctls[i], misuse, error))
            return false;
    }
    return true;
}

static bool lay_direct(const struct places *places)
{
    return link_add_pair("eth0", "eth0", places->target, false);
}

static bool lay_through_relay(struct lab *lab, const struct places *places)
{
    return namespace_enter(places->relay) && link_add_pair("near", "eth0", places->prober, true) &&
           link_add_pair("far", "eth0", places->target, true) && link_bring_up("near", NULL) &&
           link_bring_up("far", NULL) && relay_open(&lab->relay, "near", "far");
}

static bool set_up_host(int place, const char *address)
{
    return namespace_enter(place) && link_bring_up("lo", NULL) && link_bring_up("eth0", address);
}

static bool await_links(const struct lab *lab, const struct places *places)
{
    if (lab->has_relay &&
        !(namespace_enter(places->relay) && link_await("near") && link_await("far")))
        return false;
    return namespace_enter(places->prober) && link_await("eth0") &&
           namespace_enter(places->target) && link_await("eth0");
}

static bool fail(struct error *error)
{
    return error_set(error,
                     "cannot build the lab's network (%s); it needs a kernel with veth "
                     "devices, so try `sudo modprobe veth`",
                     strerror(errno));
}

static bool build(struct lab *lab, const struct lab_settings *settings, struct places *places,
                  bool *misuse, struct error *error)
{
    if (!namespace_acquire_right(error))
        return false;
    places->target = namespace_new();
    if (lab->has_relay)
        places->relay = namespace_new();
    places->prober = namespace_new();
    if (places->target < 0 || places->prober < 0 || (lab->has_relay && places->relay < 0))
        return error_set(error,
                         "cannot make the lab's namespaces (%s); check that /proc is "
                         "mounted and that user.max_net_namespaces allows more",
                         strerror(errno));
    if (!(lab->has_relay ? lay_through_relay(lab, places) : lay_direct(places)) ||
        !set_up_host(places->prober, LAB_PROBER) || !set_up_host(places->target, LAB_TARGET) ||
        !await_links(lab, places))
        return fail(error);
    /* The listening socket comes last, since it copies some settings when it is made. */
    return apply_sysctls(settings, misuse, error) &&
           ((server_open(&lab->server) && namespace_enter(places->prober)) || fail(error));
}

struct lab *lab_open(const struct lab_settings *settings, bool *misuse, struct error *error)
{
    struct lab *lab = memory_new(1, sizeof *lab);
    const struct path_settings *path = &settings->path;
    lab->has_relay = path->rtt > 0 || path->jitter > 0 || path->loss > 0;
    lab->stop = eventfd(0, EFD_CLOEXEC);
    lab->server = (struct server){.listener = -1, .stop = lab->stop};
    lab->relay = (struct relay){.path = *path, .sockets = {-1, -1}, .alarm = -1, .stop = lab->stop};

    struct places places = {-1, -1, -1};
    *misuse = false;
    const bool built = lab->stop >= 0 ? build(lab, settings, &places, misuse, error) : fail(error);
    /* From here on, sockets keep the namespaces alive. */
    const int descriptors[] = {places.target, places.relay, places.prober};
    for (size_t i = 0; i < COUNT_OF(descriptors); i++) {
        if (descriptors[i] >= 0)
            close(descriptors[i]);
    }
    if (built)
        return lab;
    lab_close(lab);
    return NULL;
}

static bool spawn(struct lab *lab, void *(*work)(void *), void *context, struct error *error)
{
    const int failure = pthread_create(&lab->threads[lab->thread_count], NULL, work, context);
    lab->thread_count += !failure;
    return !failure ||
           error_set(error, "cannot start the lab (%s); raise `ulimit -u`", strerror(failure));
}

bool lab_start(struct lab *lab, struct error *error)
{
    return spawn(lab, server_run, &lab->server, error) &&
           (!lab->has_relay || spawn(lab, relay_run, &lab->relay, error));
}

void lab_close(struct lab *lab)
{
    eventfd_write(lab->stop, 1);
    for (size_t i = 0; i < lab->thread_count; i++)
        pthread_join(lab->threads[i], NULL);
    const int descriptors[] = {lab->stop, lab->server.listener, lab->relay.sockets[0],
                               lab->relay.sockets[1], lab->relay.alarm};
    for (size_t i = 0; i < COUNT_OF(descriptors); i++) {
        if (descriptors[i] >= 0)
            close(descriptors[i]);
    }
    free(lab);
}
