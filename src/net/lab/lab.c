#include "net/lab/lab.h"

#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/array.h"
#include "net/lab/divert.h"
#include "net/lab/link.h"
#include "net/lab/namespace.h"
#include "net/lab/relay.h"
#include "net/lab/server.h"
#include "net/lab/user_server.h"

struct lab {
    struct server server;
    claim_list claims;
    struct shelter shelter;
    struct user_server user_server;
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

static bool join_relay(struct lab *lab, enum relay_side side, int relay, int host)
{
    const char *name = side == RELAY_PROBER ? "near" : "far";
    return namespace_enter(relay) && link_add_pair(name, "eth0", host, true) &&
           link_bring_up(name, NULL) && (lab->relay.rings[side] = ring_open(name, NULL));
}

static bool set_up_host(int place, const char *address)
{
    return namespace_enter(place) && link_bring_up("lo", NULL) && link_bring_up("eth0", address);
}

static bool await_link(int place, const char *name)
{
    return namespace_enter(place) && link_await(name);
}

/* Each of these three leaves the thread in the target's namespace. */
static bool lay_direct(const struct places *places)
{
    return link_add_pair("eth0", "eth0", places->target, false) &&
           set_up_host(places->prober, LAB_PROBER) && set_up_host(places->target, LAB_TARGET) &&
           await_link(places->prober, "eth0") && await_link(places->target, "eth0");
}

static bool lay_to_relay(struct lab *lab, const struct places *places)
{
    return join_relay(lab, RELAY_PROBER, places->relay, places->prober) &&
           set_up_host(places->prober, LAB_PROBER) && await_link(places->relay, "near") &&
           await_link(places->prober, "eth0") && namespace_enter(places->target);
}

static bool lay_from_relay(struct lab *lab, const struct places *places)
{
    return join_relay(lab, RELAY_TARGET, places->relay, places->target) &&
           set_up_host(places->target, LAB_TARGET) && await_link(places->relay, "far") &&
           await_link(places->target, "eth0");
}

static bool fail(struct error *error)
{
    return error_set(error,
                     "cannot build the lab's network (%s); it needs a kernel with veth "
                     "devices, so try `sudo modprobe veth`",
                     strerror(errno));
}

static bool start_user_server(struct lab *lab, const struct lab_settings *settings,
                              struct error *error)
{
    struct user_server *server = &lab->user_server;
    if (!shelter_open(&lab->shelter, &lab->claims, error) ||
        !user_server_open(server, settings->server, settings->port, &lab->shelter, error))
        return false;
    const struct timeline timeline = timeline_start(clock_read());
    user_server_start(server, timeline_now(&timeline), settings->patience);
    enum server_state state = SERVER_STARTING;
    while ((state = user_server_check(server, timeline_now(&timeline), error)) == SERVER_STARTING)
        usleep(SERVER_CHECK_PERIOD / MICROSECOND);
    lab->relay.local = server->address;
    return state == SERVER_LISTENING;
}

/* A listening socket comes last, since it copies some settings when it is made. */
static bool set_up_target(struct lab *lab, const struct lab_settings *settings,
                          const struct places *places, bool *misuse, struct error *error)
{
    if (settings->server)
        return (lab->relay.rings[RELAY_TARGET] = divert_open(settings->port, error)) &&
               sysctl_apply(&settings->sysctls, misuse, error) &&
               start_user_server(lab, settings, error);
    if (lab->has_relay && !lay_from_relay(lab, places))
        return fail(error);
    return sysctl_apply(&settings->sysctls, misuse, error) &&
           (server_open(&lab->server) || fail(error));
}

static bool build(struct lab *lab, const struct lab_settings *settings, struct places *places,
                  bool *misuse, struct error *error)
{
    if (settings->server)
        lab->claims = claims_find(settings->server, NULL, settings->port);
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
    if (!(lab->has_relay ? lay_to_relay(lab, places) : lay_direct(places)))
        return fail(error);
    return set_up_target(lab, settings, places, misuse, error) &&
           (namespace_enter(places->prober) || fail(error));
}

struct lab *lab_open(const struct lab_settings *settings, bool *misuse, struct error *error)
{
    struct lab *lab = memory_new(1, sizeof *lab);
    const struct path_settings *path = &settings->path;
    lab->has_relay = settings->server || path->rtt > 0 || path->jitter > 0 || path->loss > 0;
    lab->stop = eventfd(0, EFD_CLOEXEC);
    lab->server = (struct server){.listener = -1, .stop = lab->stop};
    lab->relay = (struct relay){.path = *path, .alarm = timeline_alarm_open(), .stop = lab->stop};

    struct places places = {-1, -1, -1};
    *misuse = false;
    const bool built = lab->stop >= 0 && lab->relay.alarm >= 0
                           ? build(lab, settings, &places, misuse, error)
                           : fail(error);
    /* From here on, sockets keep the namespaces alive. */
    const int descriptors[] = {places.target, places.relay, places.prober};
    for (size_t i = 0; i < COUNT_OF(descriptors); i++) {
        if (descriptors[i] >= 0)
            close(descriptors[i]);
    }
    if (built)
        return lab;
    struct error unused;
    lab_close(lab, &unused);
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
    return (lab->server.listener < 0 || spawn(lab, server_run, &lab->server, error)) &&
           (!lab->has_relay || spawn(lab, relay_run, &lab->relay, error));
}

bool lab_close(struct lab *lab, struct error *error)
{
    eventfd_write(lab->stop, 1);
    for (size_t i = 0; i < lab->thread_count; i++)
        pthread_join(lab->threads[i], NULL);
    const bool stopped = user_server_close(&lab->user_server, error);
    const bool kept = shelter_close(&lab->shelter, error);
    claims_free(&lab->claims);
    for (enum relay_side side = 0; side < RELAY_SIDES; side++)
        ring_close(lab->relay.rings[side]);
    const int descriptors[] = {lab->stop, lab->server.listener, lab->relay.alarm};
    for (size_t i = 0; i < COUNT_OF(descriptors); i++) {
        if (descriptors[i] >= 0)
            close(descriptors[i]);
    }
    free(lab);
    return stopped && kept;
}
