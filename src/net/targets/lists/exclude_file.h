/* A list of addresses to leave alone. A misread one gets forbidden hosts probed, so every word
 * must be understood, and in one way only. */
#ifndef TPROBE_NET_TARGETS_LISTS_EXCLUDE_FILE_H
#define TPROBE_NET_TARGETS_LISTS_EXCLUDE_FILE_H

#include "net/targets/lists/critic.h"
#include "net/targets/prefix.h"

/* Takes what text_decode() gives, and cuts it up in place. Its entries are those of
 * prefix_set_add(), "ADDRESS [netmask] MASK" and "FIRST - LAST", parted as the fields of any CSV
 * are or by spaces. A # begins a comment. */
void list_read_prefixes(char *text, struct prefix_set *set, const struct list_critic *critic);

#endif
