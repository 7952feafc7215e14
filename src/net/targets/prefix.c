#include "net/targets/prefix.h"

#include <stdio.h>

enum {
    V4_BITS = 32,
    V6_BITS = 128,
};

static int compare(const struct address *a, const struct address *b)
{
    return memcmp(a->bytes, b->bytes, sizeof a->bytes);
}

static struct address_range range_of(const struct address *address, unsigned long bits)
{
    struct address_range range = {*address, *address};
    for (unsigned long bit = bits; bit < V6_BITS; bit++) {
        const unsigned mask = 0x80U >> bit % 8;
        range.first.bytes[bit / 8] &= (uint8_t)~mask;
        range.last.bytes[bit / 8] |= (uint8_t)mask;
    }
    return range;
}

/* The bits of the family that an address is written in. */
static unsigned long width_of(const char *numeric)
{
    return strchr(numeric, ':') ? V6_BITS : V4_BITS;
}

static bool bit_of(const struct address *address, unsigned long bit)
{
    return address->bytes[bit / 8] & 0x80U >> bit % 8;
}

/* A netmask is ones and then zeros, and a router's wildcard mask is the reverse. */
static bool parse_mask(const char *text, unsigned long width, unsigned long *bits)
{
    struct address mask;
    if (!address_parse(text, &mask) || width_of(text) != width)
        return false;
    const unsigned long first = V6_BITS - width;
    unsigned long bit = first;
    while (bit < V6_BITS && bit_of(&mask, bit) == bit_of(&mask, first))
        bit++;
    *bits = bit - first;
    while (bit < V6_BITS && bit_of(&mask, bit) != bit_of(&mask, first))
        bit++;
    return bit == V6_BITS;
}

static bool parse_length(const char *text, unsigned long width, unsigned long *bits,
                         struct error *error)
{
    if (strcmp(text, "0.0.0.0") == 0 || strcmp(text, "::") == 0)
        return error_set(error, "a mask of zeros may mean one address or all; write /%lu or /0",
                         width);
    if (strpbrk(text, ".:"))
        return parse_mask(text, width, bits) ||
               error_set(error,
                         "%.60s is not a netmask for it; write a prefix length, as in "
                         "192.0.2.0/24",
                         text);
    *bits = strtoul(text, NULL, 10);
    return (*text && !text[strspn(text, "0123456789")] && *bits <= width) ||
           error_set(error, "its prefix length must be a number from 0 to %lu", width);
}

static bool parse_last(const char *text, struct address_range *range, struct error *error)
{
    return (address_parse(text, &range->last) &&
            address_is_v4(&range->last) == address_is_v4(&range->first) &&
            compare(&range->first, &range->last) <= 0) ||
           error_set(error, "a range is two whole addresses, the lower first, as in "
                            "192.0.2.10-192.0.2.20");
}

bool prefix_set_add(struct prefix_set *set, const char *text, struct error *error)
{
    const size_t size = strcspn(text, "/-");
    struct address_text numeric;
    struct address address;
    snprintf(numeric.text, sizeof numeric.text, "%.*s", (int)size, text);
    if (size >= sizeof numeric.text || !address_parse(numeric.text, &address))
        return error_set(error, "it is neither an address nor a prefix; write 192.0.2.7, "
                                "192.0.2.0/24 or 2001:db8::/32");
    const unsigned long width = width_of(numeric.text);
    unsigned long bits = width;
    if (text[size] == '/' && !parse_length(text + size + 1, width, &bits, error))
        return false;
    struct address_range range = range_of(&address, bits + V6_BITS - width);
    if (text[size] == '-' && !parse_last(text + size + 1, &range, error))
        return false;
    ARRAY_PUSH(set->families[address_is_v4(&range.first)], range);
    return true;
}

size_t prefix_set_size(const struct prefix_set *set)
{
    return set->families[0].count + set->families[1].count;
}

static int by_first(const void *a, const void *b)
{
    return compare(&((const struct address_range *)a)->first,
                   &((const struct address_range *)b)->first);
}

/* Sorts the ranges and merges those that overlap. Returns how many remain. */
static size_t merge(struct address_range *ranges, size_t count)
{
    if (count == 0)
        return 0;
    qsort(ranges, count, sizeof *ranges, by_first);
    struct address_range *open = ranges;
    for (size_t i = 1; i < count; i++) {
        if (compare(&ranges[i].first, &open->last) > 0)
            *++open = ranges[i];
        else if (compare(&ranges[i].last, &open->last) > 0)
            open->last = ranges[i].last;
    }
    return (size_t)(open - ranges) + 1;
}

void prefix_set_seal(struct prefix_set *set)
{
    for (size_t i = 0; i < COUNT_OF(set->families); i++)
        set->families[i].count = merge(set->families[i].items, set->families[i].count);
}

static int locate(const void *address, const void *item)
{
    const struct address_range *range = item;
    return compare(address, &range->first) < 0 ? -1 : compare(address, &range->last) > 0;
}

bool prefix_set_holds(const struct prefix_set *set, const struct address *address)
{
    const size_t family = address_is_v4(address);
    return set->families[family].count > 0 &&
           bsearch(address, set->families[family].items, set->families[family].count,
                   sizeof(struct address_range), locate);
}

void prefix_set_free(struct prefix_set *set)
{
    for (size_t i = 0; i < COUNT_OF(set->families); i++)
        ARRAY_FREE(set->families[i]);
}
