/* The command line, parsed and validated. */
#ifndef TPROBE_CLI_OPTIONS_OPTIONS_H
#define TPROBE_CLI_OPTIONS_OPTIONS_H

#include "base/address.h"
#include "base/array.h"
#include "base/error.h"
#include "base/moment.h"
#include "conformance/conformance.h"
#include "net/targets/prefix.h"
#include "report/report.h"
#include "result/failover.h"

/* Bits, so that an option can name the commands that take it. */
enum command_id {
    COMMAND_PROBE = 1 << 0,
    COMMAND_LAB = 1 << 1,
    COMMAND_ANALYZE = 1 << 2,
    COMMAND_REPORT = 1 << 3,
    COMMAND_COMPARE = 1 << 4,
    COMMAND_SFT = 1 << 5,
    COMMAND_REHEARSE = 1 << 6,
};

struct shard {
    unsigned index, count; /* 1 <= index <= count; both 0 without --shard */
};

typedef ARRAY(const char *) text_list;
typedef ARRAY(duration) duration_list;
typedef ARRAY(uint8_t) byte_list;
typedef ARRAY(uint16_t) port_list;

/* Strings point into argv. What was not given is zero, unless a default is noted. */
struct options {
    enum command_id command;
    text_list operands; /* targets, files, or the client's command; NULL follows the last */
    bool help, version, quiet, stats, verbose;

    enum report_format format; /* from -f, else from -o's extension, else text */
    const char *output;
    enum standard standard;
    struct gate gate;       /* --fail-on, --require, --allow, and whether there is an --outage */
    bool requires_recovery; /* which is not among the gate's names */

    const char *write;
    duration max_time; /* 20 min; 30 s with --quick; always longer than every finite outage */
    bool quick;
    uint32_t only;         /* as in struct plan */
    unsigned repeat;       /* 1 */
    duration_list outages; /* NEVER for "forever" */
    unsigned connections;  /* open to one target at once; 0 for no limit */

    byte_list request; /* --send with its escapes decoded, or what --send-file holds */
    const char *send_file;
    bool banner, tls;

    bool ipv4, ipv6;
    const char *interface;
    struct address source;

    const char *targets;
    text_list excludes;      /* file names */
    unsigned rate, parallel; /* 2000 and 64 */
    struct shard shard;
    bool resume, dry_run;

    text_list sysctls; /* each is KEY=VALUE, neither part empty */
    duration rtt, jitter;
    double loss; /* a fraction, from 0 to below 1 */

    unsigned port;        /* of the user's own server */
    const char *url_path; /* to ask it for */
    const char *server;   /* a shell command */
    const char *forward;  /* HOST:PORT, not yet checked */
    duration after;       /* 2 s */
    enum failover then;
    duration within;

    struct prefix_set hosts; /* sealed; empty for any */
    port_list ports;         /* empty for any */
    struct moment since, until;

    duration rto, max_rto, survive, give_up;
    unsigned retries;
    bool table;
};

/* argv[0] is skipped. Call options_free() whatever the outcome. */
bool options_parse(struct options *options, enum command_id command, int argc, char **argv,
                   struct error *error);
void options_free(struct options *options);

#endif
