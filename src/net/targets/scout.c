#include "net/targets/scout.h"

#include <stdio.h>

enum {
    MOST_LOOKUPS = 64 /* at once; a name server is a guest's host too */
};

static const char duplicate_status[] = "duplicate";

struct pending {
    bool in_use;
    size_t index;
    struct lookup lookup;
};

struct scout {
    const struct target_list *list;
    const struct destination_rules *rules;
    struct netlink *netlink;
    struct resolver *resolver; /* NULL when every target is numeric */
    size_t next;
    size_t pending_count;
    struct pending pending[MOST_LOOKUPS];
    struct name_set servers;
};

static bool has_names(const struct target_list *list)
{
    for (size_t i = 0; i < list->names.count; i++) {
        struct target target;
        target_list_get(list, i, &target);
        if (!address_is_set(&target.address))
            return true;
    }
    return false;
}

struct scout *scout_open(const struct target_list *list, const struct destination_rules *rules,
                         struct error *error)
{
    struct scout *scout = memory_new(1, sizeof *scout);
    scout->list = list;
    scout->rules = rules;
    scout->netlink = netlink_open(error);
    if (scout->netlink && !has_names(list))
        return scout;
    if (scout->netlink)
        scout->resolver = resolver_open(error);
    if (scout->resolver)
        return scout;
    scout_close(scout);
    return NULL;
}

void scout_close(struct scout *scout)
{
    if (!scout)
        return;
    resolver_close(scout->resolver);
    netlink_close(scout->netlink);
    name_set_free(&scout->servers);
    free(scout);
}

void scout_interfaces(struct scout *scout, interface_list *interfaces)
{
    if (scout->resolver) {
        interface_list_add(interfaces, INTERFACE_ANY);
        return;
    }
    for (size_t i = 0; i < scout->list->names.count; i++) {
        struct destination destination = {0};
        target_list_get(scout->list, i, &destination.target);
        const struct lookup lookup = lookup_of_address(&destination.target.address);
        destination_settle(&destination, &lookup, scout->rules, scout->netlink);
        if (!destination.status)
            interface_list_add(interfaces, destination.route.interface);
    }
}

/* False when the server was claimed before. */
static bool claim(struct scout *scout, const struct endpoint *endpoint, unsigned scope)
{
    char key[sizeof(struct address_text) + 16];
    snprintf(key, sizeof key, "%s %u", endpoint_text(endpoint).text, scope);
    return name_set_add(&scout->servers, key);
}

void scout_mark_done(struct scout *scout, const struct endpoint *endpoint)
{
    claim(scout, endpoint, 0);
}

static void settle(struct scout *scout, struct pending *pending, struct destination *destination)
{
    *destination = (struct destination){.index = pending->index};
    target_list_get(scout->list, pending->index, &destination->target);
    destination_settle(destination, &pending->lookup, scout->rules, scout->netlink);
    pending->in_use = false;
    scout->pending_count--;

    const struct endpoint *server = &destination->endpoint;
    const unsigned scope = address_is_link_local(&server->address) ? destination->route.exit : 0;
    if (!destination->status && !claim(scout, server, scope)) {
        destination->status = duplicate_status;
        error_set(&destination->error, "%.200s is %s, which is probed once, under another name",
                  target_name(&destination->target).text, endpoint_text(server).text);
    }
}

static void begin_next(struct scout *scout)
{
    struct pending *pending = scout->pending;
    while (pending->in_use)
        pending++;
    *pending = (struct pending){.in_use = true, .index = scout->next++};
    scout->pending_count++;
    struct target target;
    target_list_get(scout->list, pending->index, &target);
    if (address_is_set(&target.address))
        pending->lookup = lookup_of_address(&target.address);
    else
        resolver_ask(scout->resolver, target.host, scout->rules->family, &pending->lookup);
}

static struct pending *first_answered(struct scout *scout)
{
    struct pending *first = NULL;
    for (struct pending *one = scout->pending; one < scout->pending + MOST_LOOKUPS; one++) {
        if (one->in_use && one->lookup.done && (!first || one->index < first->index))
            first = one;
    }
    return first;
}

bool scout_next(struct scout *scout, int cancel, struct destination *destination)
{
    if (scout->pending_count > 0 && !resolver_advance(scout->resolver, false, cancel))
        return false;
    for (;;) {
        struct pending *answered = first_answered(scout);
        if (answered) {
            settle(scout, answered, destination);
            return true;
        }
        if (scout->next < scout->list->names.count && scout->pending_count < MOST_LOOKUPS)
            begin_next(scout);
        else if (scout->pending_count == 0 || !resolver_advance(scout->resolver, true, cancel))
            return false;
    }
}

bool destination_is_duplicate(const struct destination *destination)
{
    return destination->status == duplicate_status;
}
