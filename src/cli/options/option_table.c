#include "cli/options/option_table.h"

#include "cli/options/option_values.h"
#include "probe/plan.h"

enum {
    LIVE = COMMAND_PROBE | COMMAND_LAB,
    PRIVATE_PATH = COMMAND_LAB | COMMAND_REHEARSE,
    JUDGING = LIVE | COMMAND_REHEARSE | COMMAND_ANALYZE,
    ALL = JUDGING | COMMAND_REPORT | COMMAND_COMPARE | COMMAND_SFT,
};

#define DAY (24 * HOUR)
#define INTO(member) .field = offsetof(struct options, member)

/* In the order of --help. The man page and the completions list the same. */
static const struct option_row rows[] = {
    {"max-time", "DURATION", LIVE, read_duration, INTO(max_time),
     "per target (20m); what is unsettled by then is reported as a bound", .least = MILLISECOND,
     .most = DAY},
    {"quick", NULL, LIVE, read_flag, INTO(quick), "the same as --max-time 30s"},
    {"only", "NAME,...", LIVE, read_experiments, INTO(only), "run only these experiments"},
    {"repeat", "N", LIVE, read_count, INTO(repeat),
     "run each experiment N times, for tighter intervals", .least = 1, .most = PLAN_MAX_REPEAT},
    {"outage", "DURATION", LIVE, read_outages, INTO(outages),
     "run only this trial: fall silent that long, then see whether the transfer resumes; "
     "repeatable",
     .least = MILLISECOND, .most = DAY},
    {"connections", "N", LIVE, read_count, INTO(connections),
     "keep at most N connections open to a target at once", .least = 1, .most = 10000},

    {"port", "N", COMMAND_REHEARSE, read_count, INTO(port),
     "the TCP port whose packets are dropped; the client finds it on localhost", .least = 1,
     .most = UINT16_MAX},
    {"port", "N", COMMAND_LAB, read_count, INTO(port), "the port that --server listens on",
     .least = 1, .most = UINT16_MAX},
    {"path", "PATH", COMMAND_LAB, read_text, INTO(url_path),
     "what to ask --server for over HTTP (/); name a large file to try downloads"},
    {"server", "COMMAND", PRIVATE_PATH, read_text, INTO(server),
     "run your own server with this shell command"},
    {"forward", "HOST:PORT", COMMAND_REHEARSE, read_text, INTO(forward),
     "pass the connections on to this real server"},
    {"outage", "DURATION", COMMAND_REHEARSE, read_cuts, INTO(outages),
     "drop the packets for this long, or 'forever'; repeatable", .least = MILLISECOND, .most = DAY},
    {"after", "DURATION", COMMAND_REHEARSE, read_duration, INTO(after),
     "cut the path this long after the first data (2s)", .most = DAY},
    {"then", "WHAT", COMMAND_REHEARSE, read_then, INTO(then),
     "what old connections meet after the outage: resume (the default), reset or drop"},
    {"within", "DURATION", COMMAND_REHEARSE, read_duration, INTO(within),
     "exit 1 unless the client recovers or lets go this soon after the cut", .least = MILLISECOND,
     .most = DAY},
    {"max-time", "DURATION", COMMAND_REHEARSE, read_duration, INTO(max_time),
     "per outage (20m); then the client is ended, and its hang is a bound", .least = MILLISECOND,
     .most = DAY},

    {"write", "FILE", LIVE | COMMAND_REHEARSE, read_text, INTO(write), "save the packets as pcap",
     'w'},
    {"stats", NULL, LIVE, read_flag, INTO(stats),
     "print packet counts and how late timed packets left, on standard error"},

    {"send", "TEXT", LIVE, read_request, INTO(request),
     "send this request in place of HTTP; C escapes such as \\r\\n work"},
    {"send-file", "FILE", LIVE, read_text, INTO(send_file),
     "send this file's bytes in place of HTTP"},
    {"banner", NULL, LIVE, read_flag, INTO(banner), "send nothing: the server speaks first"},
    {"tls", NULL, LIVE, read_flag, INTO(tls),
     "speak TLS on any port; certificates are not verified"},

    {"ipv4", NULL, COMMAND_PROBE, read_flag, INTO(ipv4), "use IPv4 only", '4'},
    {"ipv6", NULL, COMMAND_PROBE, read_flag, INTO(ipv6), "use IPv6 only", '6'},
    {"interface", "NAME", COMMAND_PROBE, read_text, INTO(interface),
     "send and capture here, whatever the route says", 'i'},
    {"source", "ADDRESS", COMMAND_PROBE, read_address, INTO(source),
     "send from this address of this machine"},

    {"targets", "FILE", COMMAND_PROBE, read_text, INTO(targets),
     "read targets, one a line or as CSV with a host column; - is standard input"},
    {"exclude", "FILE", COMMAND_PROBE, read_texts, INTO(excludes),
     "never probe these addresses and prefixes; repeatable"},
    {"rate", "PPS", COMMAND_PROBE, read_count, INTO(rate),
     "start experiments no faster than this many packets a second allow (2000)", .least = 1,
     .most = 10000000},
    {"parallel", "N", COMMAND_PROBE, read_count, INTO(parallel),
     "probe at most N targets at once (64)", .least = 1, .most = 10000},
    {"shard", "I/N", COMMAND_PROBE, read_shard, INTO(shard),
     "probe only part I of the list, split in N"},
    {"resume", NULL, COMMAND_PROBE, read_flag, INTO(resume),
     "skip the hosts that the JSONL file of -o holds, and append the rest"},
    {"dry-run", NULL, COMMAND_PROBE, read_flag, INTO(dry_run),
     "send no probe; print the targets, routes, packet budget and likely time"},

    {"sysctl", "KEY=VALUE", PRIVATE_PATH, read_settings, INTO(sysctls),
     "a kernel setting for the private namespace; repeatable"},
    {"rtt", "DURATION", PRIVATE_PATH, read_duration, INTO(rtt), "the path's round-trip time",
     .most = 10 * SECOND},
    {"jitter", "DURATION", PRIVATE_PATH, read_duration, INTO(jitter),
     "how much the path's delay varies", .most = 10 * SECOND},
    {"loss", "PERCENT", PRIVATE_PATH, read_percent, INTO(loss), "packets lost, each way"},

    {"host", "ADDRESS", COMMAND_ANALYZE, read_hosts, INTO(hosts),
     "only connections with this address or prefix at either end; repeatable"},
    {"port", "N", COMMAND_ANALYZE, read_ports, INTO(ports),
     "only connections with this port at either end; repeatable", .least = 1, .most = UINT16_MAX},
    {"since", "TIME", COMMAND_ANALYZE, read_moment, INTO(since), "leave out what came before"},
    {"until", "TIME", COMMAND_ANALYZE, read_moment, INTO(until), "leave out what came after"},

    {"rto", "DURATION", COMMAND_SFT, read_duration, INTO(rto), "the first timeout",
     .least = MICROSECOND, .most = DAY},
    {"retries", "N", COMMAND_SFT, read_count, INTO(retries), "resends before the sender gives up",
     .least = 1, .most = 255},
    {"max-rto", "DURATION", COMMAND_SFT, read_duration, INTO(max_rto),
     "the cap on the timeout (none)", .least = MICROSECOND, .most = DAY},
    {"survive", "DURATION", COMMAND_SFT, read_duration, INTO(survive),
     "find the fewest retries that outlast this outage, and Linux's tcp_retries2 for it",
     .least = MILLISECOND, .most = DAY},
    {"give-up", "DURATION", COMMAND_SFT, read_duration, INTO(give_up),
     "find the most retries that let go of a dead peer within this time, and Linux's settings",
     .least = MILLISECOND, .most = DAY},
    {"table", NULL, COMMAND_SFT, read_flag, INTO(table),
     "print SFTs for common RTOs and retry counts"},

    {"standard", "NAME", JUDGING | COMMAND_COMPARE, read_standard, INTO(standard),
     "judge by rfc6298 (the default), rfc2988 or rfc1122"},
    {"fail-on", "LEVEL", JUDGING | COMMAND_REPORT, read_gate, INTO(gate.fail_on),
     "exit 1 when a rule at this level or above fails: must or should"},
    {"require", "NAME,...", LIVE | COMMAND_ANALYZE | COMMAND_REPORT, read_gate_names,
     INTO(gate.required),
     "exit 3 unless each was settled: a rule such as 5.5, a state (reply, download, waiting) or "
     "all"},
    {"require", "NAME", COMMAND_REHEARSE, read_gate_names, INTO(gate.required),
     "recovery: exit 1 unless the client worked again"},
    {"allow", "RULE,...", JUDGING | COMMAND_REPORT, read_gate_names, INTO(gate.allowed),
     "report these rules' failures, and let them fail no gate"},
    {"format", "FORMAT", JUDGING | COMMAND_REPORT, read_format, INTO(format),
     "text, json, jsonl, csv, html or junit", 'f'},
    {"format", "FORMAT", COMMAND_COMPARE | COMMAND_SFT, read_format, INTO(format),
     "text, json, jsonl or csv", 'f'},
    {"output", "FILE", ALL, read_text, INTO(output),
     "write here; without -f, the extension picks the format", 'o'},
    {"verbose", NULL, JUDGING | COMMAND_REPORT, read_flag, INTO(verbose),
     "give the long text report: every measure, rule and ladder", 'v'},
    {"quiet", NULL, ALL, read_flag, INTO(quiet), "show no progress", 'q'},
    {"help", NULL, ALL, read_flag, INTO(help), "show this help", 'h'},
    {"version", NULL, ALL, read_flag, INTO(version), "show the version", 'V'},
};

_Static_assert(COUNT_OF(rows) <= OPTION_MOST_ROWS, "raise OPTION_MOST_ROWS");

const struct option_row *option_at(size_t index)
{
    return index < COUNT_OF(rows) ? &rows[index] : NULL;
}
