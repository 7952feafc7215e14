#include "net/targets/locator.h"

#include <pthread.h>
#include <stdio.h>

enum {
    MOST_LOOKUPS = 64 /* at once, so as not to flood the name server */
};

static const char duplicate_status[] = "duplicate";

struct pending {
    bool in_use;
    size_t index;
    struct lookup lookup;
};

struct locator {
    const struct target_list *list;
    const struct destination_rules *rules;
    struct netlink *netlink;
    struct resolver *resolver;
    bool keeps_order;
    size_t next;
    size_t pending_count;
    struct pending pending[MOST_LOOKUPS];
    struct name_set servers; /* those that a target has claimed */
    pthread_mutex_t servers_lock;
};

struct locator *locator_open(const struct target_list *list, const struct destination_rules *rules,
                             struct error *error)
{
    struct locator *locator = memory_new(1, sizeof *locator);
    locator->list = list;
    locator->rules = rules;
    pthread_mutex_init(&locator->servers_lock, NULL);
    locator->netlink = netlink_open(error);
    if (locator->netlink)
        locator->resolver = resolver_open(error);
    if (locator->resolver)
        return locator;
    locator_close(locator);
    return NULL;
}

void locator_close(struct locator *locator)
{
    if (!locator)
        return;
    resolver_close(locator->resolver);
    netlink_close(locator->netlink);
    name_set_free(&locator->servers);
    pthread_mutex_destroy(&locator->servers_lock);
    free(locator);
}

void locator_keep_order(struct locator *locator)
{
    locator->keeps_order = true;
}

/* False when the server was claimed before. */
static bool claim(struct locator *locator, const struct endpoint *endpoint, unsigned scope)
{
    char key[sizeof(struct address_text) + 16];
    snprintf(key, sizeof key, "%s %u", endpoint_text(endpoint).text, scope);
    pthread_mutex_lock(&locator->servers_lock);
    const bool is_new = name_set_add(&locator->servers, key);
    pthread_mutex_unlock(&locator->servers_lock);
    return is_new;
}

void locator_mark_done(struct locator *locator, const struct endpoint *endpoint)
{
    claim(locator, endpoint, 0);
}

static void claim_destination(struct locator *locator, struct destination *destination)
{
    const struct endpoint *server = &destination->endpoint;
    const unsigned scope = address_is_link_local(&server->address) ? destination->route.exit : 0;
    if (!destination->status && !claim(locator, server, scope)) {
        destination->status = duplicate_status;
        error_set(&destination->error, "%.200s is %s, which is probed once, under another name",
                  target_name(&destination->target).text, endpoint_text(server).text);
    }
}

void locator_fall_back(struct locator *locator, struct destination *destination)
{
    destination_fall_back(destination);
    claim_destination(locator, destination);
}

static void settle(struct locator *locator, struct pending *pending,
                   struct destination *destination)
{
    *destination = (struct destination){.index = pending->index};
    target_list_get(locator->list, pending->index, &destination->target);
    destination_settle(destination, &pending->lookup, locator->rules, locator->netlink);
    pending->in_use = false;
    locator->pending_count--;
    claim_destination(locator, destination);
}

static void begin_next(struct locator *locator)
{
    struct pending *pending = locator->pending;
    while (pending->in_use)
        pending++;
    *pending = (struct pending){.in_use = true, .index = locator->next++};
    locator->pending_count++;
    struct target target;
    target_list_get(locator->list, pending->index, &target);
    if (address_is_set(&target.address))
        pending->lookup = lookup_of_address(&target.address);
    else
        resolver_ask(locator->resolver, target.host, locator->rules->family, &pending->lookup);
}

static struct pending *first_answered(struct locator *locator)
{
    struct pending *first = NULL;
    for (struct pending *one = locator->pending; one < locator->pending + MOST_LOOKUPS; one++) {
        const bool counts = one->in_use && (one->lookup.done || locator->keeps_order);
        if (counts && (!first || one->index < first->index))
            first = one;
    }
    return first && first->lookup.done ? first : NULL;
}

bool locator_next(struct locator *locator, int cancel, struct destination *destination)
{
    if (locator->pending_count > 0 && !resolver_advance(locator->resolver, false, cancel))
        return false;
    for (;;) {
        struct pending *answered = first_answered(locator);
        if (answered) {
            settle(locator, answered, destination);
            return true;
        }
        if (locator->next < locator->list->names.count && locator->pending_count < MOST_LOOKUPS)
            begin_next(locator);
        else if (locator->pending_count == 0 || !resolver_advance(locator->resolver, true, cancel))
            return false;
    }
}

bool destination_is_duplicate(const struct destination *destination)
{
    return destination->status == duplicate_status;
}
