/* A list of targets, as people and their spreadsheets write one. */
#ifndef TPROBE_NET_TARGETS_LISTS_TARGET_FILE_H
#define TPROBE_NET_TARGETS_LISTS_TARGET_FILE_H

#include "net/targets/lists/critic.h"
#include "net/targets/target_list.h"

/* Takes what text_decode() gives, and cuts it up in place. It is a CSV with a header, above which
 * any title may stand, or else each line is read by itself. A # begins a comment. */
void list_read_targets(char *text, struct target_list *list, const struct list_critic *critic);

#endif
