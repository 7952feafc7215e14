#include "net/targets/destination.h"

#include <errno.h>
#include <stdio.h>

static bool is_unicast(const struct address *address)
{
    if (!address_is_v4(address))
        return address_is_set(address) && address->bytes[0] != 0xff;
    const uint8_t *bytes = address->bytes + ADDRESS_V4_OFFSET;
    return bytes[0] != 0 && (bytes[0] & 0xf0) != 0xe0 && memcmp(bytes, "\xff\xff\xff\xff", 4) != 0;
}

static const char *refuse_group(const char *address, struct error *error)
{
    error_set(error, "%s is a multicast, broadcast or unspecified address; name one host", address);
    return "not_unicast";
}

static unsigned zone_interface(const char *zone)
{
    if (zone[strspn(zone, "0123456789")] == '\0')
        return (unsigned)strtoul(zone, NULL, 10);
    return if_nametoindex(zone);
}

static const char *explain_route_failure(int failure, const struct endpoint *server,
                                         struct error *error)
{
    const struct address_text text = address_text(&server->address);
    char command[sizeof text + 64];
    snprintf(command, sizeof command, "ip route get %s ipproto tcp dport %u", text.text,
             server->port);
    if (failure == EACCES) {
        error_set(error, "a route on this machine prohibits %s; see `%s`", text.text, command);
        return "blocked";
    }
    if (failure == EOPNOTSUPP)
        error_set(error,
                  "a rule on this machine routes TCP to %s where raw packets cannot follow; add "
                  "one by address, with `ip rule add to %s lookup TABLE`, for the table in `%s`",
                  endpoint_text(server).text, text.text, command);
    else
        error_set(error, "this machine has no route to %s (%s); check the address, and see `%s`",
                  text.text, strerror(failure), command);
    return "unreachable";
}

/* Returns NULL, or the status that goes with the error. */
static const char *find_route(const struct target *target, const struct found_address *found,
                              const struct destination_rules *rules, struct netlink *netlink,
                              struct route *route, struct error *error)
{
    const struct address *address = &found->address;
    const struct address_text text = address_text(address);
    const char *zone = target->zone;
    struct route_wish wish = rules->wish;
    if (!wish.interface)
        wish.interface = found->interface;
    if (*zone)
        wish.interface = zone_interface(zone);

    if (!is_unicast(address))
        return refuse_group(text.text, error);
    if (rules->family != AF_UNSPEC && address_is_v4(address) != (rules->family == AF_INET)) {
        error_set(error, "%s is not an IPv%d address; leave out -%d and --source", text.text,
                  rules->family == AF_INET ? 4 : 6, rules->family == AF_INET ? 4 : 6);
        return "unreachable";
    }
    if (address_is_link_local(address) && !wish.interface) {
        if (*zone)
            error_set(error, "there is no interface %s; `ip link` lists them", zone);
        else
            error_set(error, "%s is link-local; name its interface, as in %s%%eth0", text.text,
                      text.text);
        return "unreachable";
    }
    const struct endpoint server = {*address, target_port(target, rules->tls)};
    const int failure = route_find(netlink, &server, &wish, route);
    if (failure)
        return explain_route_failure(failure, &server, error);
    return route->is_broadcast ? refuse_group(text.text, error) : NULL;
}

/* If no address has a route, the destination tells of the best one. */
static void find_routes(struct destination *destination, const struct lookup *lookup,
                        const struct destination_rules *rules, struct netlink *netlink)
{
    for (size_t i = 0; i < lookup->count; i++) {
        struct fallback next = {.address = lookup->found[i].address};
        struct error error = {""};
        const char *status = find_route(&destination->target, &lookup->found[i], rules, netlink,
                                        &next.route, &error);
        if (!status) {
            destination->fallbacks[destination->fallback_count++] = next;
        } else if (i == 0) {
            destination->endpoint.address = next.address;
            destination->status = status;
            destination->error = error;
        }
    }
    if (destination->fallback_count)
        destination_fall_back(destination);
}

void destination_settle(struct destination *destination, const struct lookup *lookup,
                        const struct destination_rules *rules, struct netlink *netlink)
{
    destination->endpoint.port = target_port(&destination->target, rules->tls);
    if (lookup->count == 0) {
        destination->status = "unresolved";
        error_set(&destination->error,
                  "cannot resolve %s: %s; check the spelling, or give its address",
                  destination->target.host, lookup->failure);
        return;
    }
    for (size_t i = 0; i < lookup->count; i++) {
        const struct address *address = &lookup->found[i].address;
        if (prefix_set_holds(&rules->excluded, address)) {
            destination->endpoint.address = *address;
            destination->status = "excluded";
            error_set(&destination->error, "%s is in the --exclude list, so it was sent nothing",
                      address_text(address).text);
            return;
        }
    }
    find_routes(destination, lookup, rules, netlink);
}

void destination_fall_back(struct destination *destination)
{
    struct fallback *fallbacks = destination->fallbacks;
    destination->endpoint.address = fallbacks->address;
    destination->route = fallbacks->route;
    destination->status = NULL;
    memmove(fallbacks, fallbacks + 1, --destination->fallback_count * sizeof *fallbacks);
}
