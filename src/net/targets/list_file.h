/* The two kinds of list that a user writes: targets, and addresses to leave alone. */
#ifndef TPROBE_NET_TARGETS_LIST_FILE_H
#define TPROBE_NET_TARGETS_LIST_FILE_H

#include "net/targets/prefix.h"
#include "net/targets/target_list.h"

/* Hears of each bad line, numbered from 1, with a clause that gives the fault and the remedy. */
struct list_critic {
    void *context;
    void (*complain)(void *context, size_t line, const char *text, const char *why);
};

/* Both take what text_decode() gives, and cut it up in place. */

/* One target a line with # comments, or a CSV with a host column and perhaps a
 * port column. Whatever stands above a CSV's header is its title. */
void list_read_targets(char *text, struct target_list *list, const struct list_critic *critic);

/* Addresses and prefixes, parted by lines, spaces, commas or semicolons, with # comments. */
void list_read_prefixes(char *text, struct prefix_set *set, const struct list_critic *critic);

#endif
