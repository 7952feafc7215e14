#include "net/targets/target_list.h"

void target_list_mark_done(struct target_list *list, const struct target *target)
{
    name_set_add(&list->done, target_key(target, list->tls).text);
}

void target_list_add(struct target_list *list, const struct target *target)
{
    const struct target_text key = target_key(target, list->tls);
    if (!name_set_add(&list->seen, key.text))
        list->duplicates++;
    else if (list->shards && name_hash(key.text) % list->shards + 1 != list->shard)
        list->other_shards++;
    else if (name_set_has(&list->done, key.text))
        list->already_done++;
    else
        ARRAY_PUSH(list->names, memory_copy_text(target_name(target).text));
}

void target_list_get(const struct target_list *list, size_t index, struct target *target)
{
    struct error impossible;
    target_parse(list->names.items[index], target, &impossible);
}

void target_list_free(struct target_list *list)
{
    ARRAY_EACH(name, list->names)
        free(*name);
    ARRAY_FREE(list->names);
    name_set_free(&list->seen);
    name_set_free(&list->done);
}
