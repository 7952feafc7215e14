#include "base/table.h"

#include "base/memory.h"

static void push(struct table *table, struct table_link *link)
{
    struct table_link **bucket = table_bucket(table, link->hash);
    link->next = *bucket;
    *bucket = link;
}

static void grow(struct table *table)
{
    const struct table old = *table;
    table->size = old.size ? old.size * 2 : 16;
    table->buckets = memory_new(table->size, sizeof(struct table_link *));
    for (size_t i = 0; i < old.size; i++) {
        for (struct table_link *link = old.buckets[i], *next = NULL; link; link = next) {
            next = link->next;
            push(table, link);
        }
    }
    free(old.buckets);
}

void table_insert(struct table *table, struct table_link *link, uint64_t hash)
{
    if (table->count * 2 >= table->size)
        grow(table);
    link->hash = hash;
    push(table, link);
    table->count++;
}

void table_remove(struct table *table, struct table_link *link)
{
    struct table_link **at = table_bucket(table, link->hash);
    while (*at != link)
        at = &(*at)->next;
    *at = link->next;
    table->count--;
}

void table_free(struct table *table)
{
    free(table->buckets);
    *table = (struct table){0};
}
