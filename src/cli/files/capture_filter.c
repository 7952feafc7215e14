#include "cli/files/capture_filter.h"

#include "cli/message.h"
#include "report/summary/wording.h"

struct capture_filter capture_filter_of(const struct options *options)
{
    return (struct capture_filter){.options = options,
                                   .by_host = prefix_set_size(&options->hosts) > 0,
                                   .by_port = options->ports.count > 0,
                                   .first = NEVER};
}

void capture_filter_begin(struct capture_filter *filter, instant first)
{
    filter->first = first;
    filter->since = moment_resolve(&filter->options->since, first, INT64_MIN);
    filter->until = moment_resolve(&filter->options->until, first, NEVER);
}

bool capture_filter_matches(const struct capture_filter *filter, const struct segment *segment)
{
    bool has_port = !filter->by_port;
    ARRAY_EACH(port, filter->options->ports)
        has_port |= *port == segment->src.port || *port == segment->dst.port;
    const struct prefix_set *hosts = &filter->options->hosts;
    return has_port && (!filter->by_host || prefix_set_holds(hosts, &segment->src.address) ||
                        prefix_set_holds(hosts, &segment->dst.address));
}

void capture_filter_explain(const struct capture_filter *filter,
                            const struct capture_totals *totals)
{
    if (filter->taken > 0 || totals->decoded[DECODED_TCP] == 0)
        return;
    if (filter->in_time > 0 && (filter->by_host || filter->by_port))
        warning("no TCP packet%s matches %s; without %s, the report names the senders",
                filter->in_time < totals->packets ? " of that time" : "",
                filter->by_host && filter->by_port ? "both --host and --port"
                : filter->by_host                  ? "--host"
                                                   : "--port",
                filter->by_host && filter->by_port ? "them" : "it");
    else
        warning("--since and --until leave no TCP packet: the capture runs from %s to %s, and a "
                "time without a zone is local",
                date_phrase(duration_seconds(filter->first)).text,
                date_phrase(duration_seconds(filter->last)).text);
}
