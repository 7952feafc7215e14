/* One address type for IPv4 and IPv6. */
#ifndef TPROBE_BASE_ADDRESS_H
#define TPROBE_BASE_ADDRESS_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* Network byte order. IPv4 is held as ::ffff:a.b.c.d. All zeros means "no address". */
struct address {
    uint8_t bytes[16];
};

struct endpoint {
    struct address address;
    uint16_t port;
};

enum {
    ADDRESS_V4_OFFSET = 12
};

static inline struct address address_from_v4(const void *four_bytes)
{
    struct address address = {.bytes = {[10] = 0xff, [11] = 0xff}};
    memcpy(address.bytes + ADDRESS_V4_OFFSET, four_bytes, 4);
    return address;
}

static inline struct address address_from_v6(const void *sixteen_bytes)
{
    struct address address;
    memcpy(address.bytes, sixteen_bytes, sizeof address.bytes);
    return address;
}

static inline bool address_equal(const struct address *a, const struct address *b)
{
    return memcmp(a->bytes, b->bytes, sizeof a->bytes) == 0;
}

static inline bool endpoint_equal(const struct endpoint *a, const struct endpoint *b)
{
    return a->port == b->port && address_equal(&a->address, &b->address);
}

/* Well mixed in every bit, and the same in every run. */
static inline uint64_t endpoint_hash(const struct endpoint *endpoint)
{
    uint64_t halves[2];
    memcpy(halves, endpoint->address.bytes, sizeof halves);
    uint64_t hash = (halves[0] + endpoint->port) * 0x9e3779b97f4a7c15U ^ halves[1];
    hash = (hash ^ hash >> 32) * 0xd6e8feb86659fd93U;
    return hash ^ hash >> 32;
}

bool address_is_v4(const struct address *address);
bool address_is_set(const struct address *address);

/* Orders by address, then port, as strcmp does. */
int endpoint_compare(const struct endpoint *a, const struct endpoint *b);

/* Reads a numeric address of either family. */
bool address_parse(const char *text, struct address *address);

struct address_text {
    char text[56];
};

struct address_text address_text(const struct address *address);

/* "192.0.2.2:80" or "[2001:db8::2]:80". */
struct address_text endpoint_text(const struct endpoint *endpoint);

#endif
