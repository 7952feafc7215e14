#include "net/targets/lists/header.h"

#include <ctype.h>
#include <strings.h>

#include "base/address.h"

/* In lower case, and only their letters and digits. The earlier is preferred. */
static const char *const host_headings[] = {
    "host",      "target",      "hostname",      "url",         "fqdn",    "address",
    "ipaddress", "ip",          "hosts",         "targets",     "dnsname", "ipaddr",
    "ipv4",      "ipv4address", "ipv6",          "ipv6address", "hostip",  "serverip",
    "dstip",     "destip",      "destinationip", "dstaddr",     "dsthost", NULL};
/* As often a label as a host's name, so they count only beside a port and for want of the above. */
static const char *const vague_host_headings[] = {"server", "servername", "dst",     "destination",
                                                  "domain", "node",       "machine", "device",
                                                  "name",   NULL};
static const char *const port_headings[] = {
    "port",       "tcpport",    "ports",      "tcpports",   "portnumber",  "portnumbers",
    "portnum",    "portno",     "portnr",     "dstport",    "destport",    "destinationport",
    "dport",      "tcpdstport", "targetport", "serverport", "serviceport", "remoteport",
    "listenport", "openports",  NULL};

static bool is_spelled(const char *heading, const char *name)
{
    for (const unsigned char *at = (const void *)heading; *at; at++) {
        if (isalnum(*at) ? tolower(*at) != *name++ : !strchr(" -_.()", *at))
            return false;
    }
    return !*name;
}

/* Fills `columns` with those that have one of the names, best first. Returns how many. */
static size_t find_columns(const struct row *row, const char *const *names, size_t *columns,
                           size_t room)
{
    size_t count = 0;
    for (; *names; names++) {
        for (size_t column = 0; column < row->fields.count && count < room; column++) {
            if (is_spelled(row->fields.items[column], *names))
                columns[count++] = column;
        }
    }
    return count;
}

bool header_parse(const struct row *row, struct header *header)
{
    ARRAY_EACH(field, row->fields) {
        if (address_parse(*field, &(struct address){0}))
            return false;
    }
    *header = (struct header){.port = COLUMN_ABSENT};
    const bool has_port = find_columns(row, port_headings, &header->port, 1);
    header->host_count = find_columns(row, host_headings, header->hosts, HEADER_MOST_HOSTS);
    if (!header->host_count && has_port)
        header->host_count = find_columns(row, vague_host_headings, header->hosts, 1);
    return header->host_count > 0;
}

bool heading_mentions_a_port(const char *heading)
{
    for (const char *at = heading; (at = strcasestr(at, "port")); at++) {
        const unsigned char before = at > heading ? (unsigned char)at[-1] : ' ';
        const bool begins_word = !isalpha(before) || (*at == 'P' && at[1] == 'o');
        const char *end = at + strlen("port");
        end += *end == 's' || *end == 'S';
        if (begins_word && !islower((unsigned char)*end))
            return true;
    }
    return false;
}
