/* Hears what is wrong with a list that a user wrote. */
#ifndef TPROBE_NET_TARGETS_LISTS_CRITIC_H
#define TPROBE_NET_TARGETS_LISTS_CRITIC_H

#include <stddef.h>

struct list_critic {
    void *context;
    /* A bad line, numbered from 1, with a clause that gives the fault and the remedy. */
    void (*complain)(void *context, size_t line, const char *text, const char *why);
    /* A clause about something that was left unread and may have been meant. */
    void (*remark)(void *context, const char *clause);
};

#endif
