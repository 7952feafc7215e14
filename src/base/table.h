/* A hash table of records that embed their own link. A zeroed one is empty.
 * The table knows only hashes: the caller compares keys and owns the records. */
#ifndef TPROBE_BASE_TABLE_H
#define TPROBE_BASE_TABLE_H

#include <stddef.h>
#include <stdint.h>

/* Make this the record's first member, so that a link casts to its record. */
struct table_link {
    struct table_link *next;
    uint64_t hash;
};

struct table {
    struct table_link **buckets;
    size_t size, count;
};

/* The table must not be a zeroed one. */
static inline struct table_link **table_bucket(const struct table *table, uint64_t hash)
{
    return &table->buckets[hash & (table->size - 1)];
}

/* The chain, followed through `next`, that holds every record with this hash, among others. */
static inline struct table_link *table_chain(const struct table *table, uint64_t hash)
{
    return table->size ? *table_bucket(table, hash) : NULL;
}

void table_insert(struct table *table, struct table_link *link, uint64_t hash);
void table_remove(struct table *table, struct table_link *link);

/* Frees the buckets, not the records. */
void table_free(struct table *table);

#endif
