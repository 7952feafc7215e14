/* Which columns of a CSV hold the host and the port, by their headings. */
#ifndef TPROBE_NET_TARGETS_LISTS_HEADER_H
#define TPROBE_NET_TARGETS_LISTS_HEADER_H

#include <stdint.h>

#include "net/targets/lists/row.h"

#define COLUMN_ABSENT SIZE_MAX

enum {
    HEADER_MOST_HOSTS = 8
};

struct header {
    size_t host_count;
    size_t hosts[HEADER_MOST_HOSTS]; /* best first: a name comes before an address */
    size_t port;                     /* or COLUMN_ABSENT */
};

/* False for a row that is no header. */
bool header_parse(const struct row *row, struct header *header);

/* Whether a heading speaks of some port, as "src_port" and "HttpPort" do and "Support" does not. */
bool heading_mentions_a_port(const char *heading);

#endif
