/* Finds the host and the port in a row that has no header above it, by their looks. */
#ifndef TPROBE_NET_TARGETS_LISTS_BARE_ROW_H
#define TPROBE_NET_TARGETS_LISTS_BARE_ROW_H

#include "base/error.h"
#include "net/targets/lists/row.h"

struct bare_row {
    const char *host;
    const char *port;   /* or empty */
    const char *unread; /* the first other field that is not empty, or NULL */
};

/* Fails, with a clause, where the row could be read in more than one way. */
bool bare_row_parse(const struct row *row, struct bare_row *found, struct error *error);

#endif
