#include "net/targets/name_set.h"

#include <string.h>

#include "base/memory.h"
#include "base/random.h"

struct member {
    struct table_link link;
    char name[];
};

uint64_t name_hash(const char *name)
{
    /* FNV-1a, and a round of mixing because its low bits are weak. */
    struct random hash = {0xcbf29ce484222325U};
    for (; *name; name++)
        hash.state = (hash.state ^ (unsigned char)*name) * 0x100000001b3U;
    return random_next(&hash);
}

bool name_set_has(const struct name_set *set, const char *name)
{
    for (const struct table_link *link = table_chain(&set->table, name_hash(name)); link;
         link = link->next) {
        if (strcmp(((const struct member *)link)->name, name) == 0)
            return true;
    }
    return false;
}

bool name_set_add(struct name_set *set, const char *name)
{
    if (name_set_has(set, name))
        return false;
    const size_t size = strlen(name) + 1;
    struct member *member = memory_new(1, sizeof *member + size);
    memcpy(member->name, name, size);
    table_insert(&set->table, &member->link, name_hash(name));
    return true;
}

void name_set_free(struct name_set *set)
{
    for (size_t i = 0; i < set->table.size; i++) {
        for (struct table_link *link = set->table.buckets[i], *next = NULL; link; link = next) {
            next = link->next;
            free(link);
        }
    }
    table_free(&set->table);
}
