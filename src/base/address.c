#include "base/address.h"

#include <arpa/inet.h>
#include <stdio.h>

bool address_is_v4(const struct address *address)
{
    static const uint8_t prefix[ADDRESS_V4_OFFSET] = {[10] = 0xff, [11] = 0xff};
    return memcmp(address->bytes, prefix, sizeof prefix) == 0;
}

bool address_is_set(const struct address *address)
{
    static const struct address none;
    return !address_equal(address, &none);
}

int endpoint_compare(const struct endpoint *a, const struct endpoint *b)
{
    const int order = memcmp(a->address.bytes, b->address.bytes, sizeof a->address.bytes);
    return order != 0 ? order : a->port - b->port;
}

bool address_parse(const char *text, struct address *address)
{
    uint8_t bytes[16];
    if (inet_pton(AF_INET, text, bytes) == 1)
        *address = address_from_v4(bytes);
    else if (inet_pton(AF_INET6, text, bytes) == 1)
        *address = address_from_v6(bytes);
    else
        return false;
    return true;
}

/* inet_ntop() takes most of a microsecond, and a capture's report may name a million ends. */
static void write_dotted(const uint8_t bytes[4], char *at)
{
    for (size_t i = 0; i < 4; i++) {
        if (bytes[i] >= 100)
            *at++ = (char)('0' + bytes[i] / 100);
        if (bytes[i] >= 10)
            *at++ = (char)('0' + bytes[i] / 10 % 10);
        *at++ = (char)('0' + bytes[i] % 10);
        *at++ = i < 3 ? '.' : '\0';
    }
}

struct address_text address_text(const struct address *address)
{
    struct address_text out;
    if (address_is_v4(address))
        write_dotted(address->bytes + ADDRESS_V4_OFFSET, out.text);
    else
        inet_ntop(AF_INET6, address->bytes, out.text, sizeof out.text);
    return out;
}

struct address_text endpoint_text(const struct endpoint *endpoint)
{
    struct address_text out;
    snprintf(out.text, sizeof out.text,
             address_is_v4(&endpoint->address) ? "%.45s:%u" : "[%.45s]:%u",
             address_text(&endpoint->address).text, endpoint->port);
    return out;
}
