#include "net/targets/destination.h"

#include <errno.h>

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

/* Returns NULL, or the status that goes with the destination's error. */
static const char *find_route(struct destination *destination,
                              const struct destination_rules *rules, struct netlink *netlink)
{
    const struct address *address = &destination->endpoint.address;
    const struct address_text text = address_text(address);
    const char *zone = destination->target.zone;
    struct error *error = &destination->error;
    struct route_wish wish = rules->wish;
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
    const int failure = route_find(netlink, address, &wish, &destination->route);
    if (failure == EACCES) {
        error_set(error, "a route on this machine prohibits %s; see `ip route get %s`", text.text,
                  text.text);
        return "blocked";
    }
    if (failure) {
        error_set(error,
                  "this machine has no route to %s (%s); check the address, and see `ip "
                  "route get %s`",
                  text.text, strerror(failure), text.text);
        return "unreachable";
    }
    return destination->route.is_broadcast ? refuse_group(text.text, error) : NULL;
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
        if (prefix_set_holds(&rules->excluded, &lookup->addresses[i])) {
            destination->endpoint.address = lookup->addresses[i];
            destination->status = "excluded";
            error_set(&destination->error, "%s is in the --exclude list, so it was sent nothing",
                      address_text(&lookup->addresses[i]).text);
            return;
        }
    }
    for (size_t i = 0; i < lookup->count; i++) {
        destination->endpoint.address = lookup->addresses[i];
        destination->status = find_route(destination, rules, netlink);
        if (!destination->status)
            return;
    }
}

struct lookup lookup_of_address(const struct address *address)
{
    return (struct lookup){.done = true, .count = 1, .addresses = {*address}};
}
