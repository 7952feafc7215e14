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

bool prefix_set_add(struct prefix_set *set, const char *text, struct error *error)
{
    const size_t size = strcspn(text, "/");
    struct address_text numeric;
    struct address address;
    snprintf(numeric.text, sizeof numeric.text, "%.*s", (int)size, text);
    if (size >= sizeof numeric.text || !address_parse(numeric.text, &address))
        return error_set(error, "it is neither an address nor a prefix; write 192.0.2.7, "
                                "192.0.2.0/24 or 2001:db8::/32");
    const unsigned long width = strchr(numeric.text, ':') ? V6_BITS : V4_BITS;
    unsigned long bits = width;
    if (text[size] == '/') {
        const char *length = text + size + 1;
        bits = strtoul(length, NULL, 10);
        if (!*length || length[strspn(length, "0123456789")] || bits > width)
            return error_set(error, "its prefix length must be a number from 0 to %lu", width);
    }
    const struct address_range range = range_of(&address, bits + V6_BITS - width);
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
