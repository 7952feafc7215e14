#include "cli/command.h"

static const struct command commands[] = {
    {
        .name = "probe",
        .id = COMMAND_PROBE,
        .run = command_probe,
        .operands = "TARGET...",
        .summary = "measure live hosts ('tprobe TARGET' is the same)",
        .description =
            "Measure how live hosts retransmit, how long an outage their connections survive, "
            "and whether they follow RFC 6298. A target is host, host:port, [v6]:port or an "
            "http:// or https:// URL. Needs root or CAP_NET_RAW. Probe only hosts that you are "
            "entitled to measure.",
        .examples = "tprobe --quick www.example.com\n"
                    "tprobe probe --outage 40s https://www.example.com/\n"
                    "tprobe probe --send 'PING\\r\\n' 192.0.2.7:6379\n"
                    "tprobe probe --fail-on must -w run.pcap -o junit.xml 192.0.2.2\n"
                    "tprobe probe --fail-on should --allow 2.4 --require 3,5.5 192.0.2.2\n"
                    "tprobe probe --targets hosts.txt --resume -o fleet.jsonl\n",
    },
    {
        .name = "lab",
        .id = COMMAND_LAB,
        .run = command_lab,
        .operands = "",
        .summary = "measure this kernel's TCP in private network namespaces",
        .description = "Measure this kernel's TCP in private network namespaces, with the "
                       "settings and the path that you choose. No packet leaves the machine and "
                       "nothing on it is changed.",
        .examples = "tprobe lab --quick\n"
                    "tprobe lab --sysctl net.ipv4.tcp_retries2=8 --outage 40s\n"
                    "tprobe lab --quick --rtt 80ms --jitter 5ms --loss 1 -o lab.html\n"
                    "tprobe lab --server 'nginx -p . -c nginx.conf' --port 80 --outage 40s\n",
    },
    {
        .name = "rehearse",
        .id = COMMAND_REHEARSE,
        .run = command_rehearse,
        .operands = "-- CLIENT [ARGUMENT]...",
        .summary = "try an outage on your own client and server",
        .description = "Run your client, and your server or a forwarder to a real one, in a "
                       "private network namespace. Drop the port's packets both ways, and tell "
                       "which end gave up, when and why. Needs no privilege.",
        .examples =
            "tprobe rehearse --port 5432 --forward db.example.com --outage 40s -- ./job\n"
            "tprobe rehearse --port 6379 --server redis-server --outage forever -- ./job\n"
            "tprobe rehearse --port 80 --server ./serve --outage 5s --then reset -- ./job\n",
    },
    {
        .name = "analyze",
        .id = COMMAND_ANALYZE,
        .run = command_analyze,
        .operands = "FILE...",
        .summary = "get the same result from capture files",
        .description = "Find each sender's timeout ladders, timers and verdicts in pcap or pcapng "
                       "files, plain, gzip or zstd. Several files are one capture, and - is "
                       "standard input. Needs no privilege.",
        .examples = "tprobe analyze outage.pcapng\n"
                    "tprobe analyze -o outage.html ring.pcap0 ring.pcap1\n"
                    "tprobe analyze --standard rfc1122 -f json - < run.pcap\n",
    },
    {
        .name = "report",
        .id = COMMAND_REPORT,
        .run = command_report,
        .operands = "RESULT...",
        .summary = "render saved results in another format",
        .description = "Render saved JSON or JSONL results in another format. Several files are "
                       "merged into one report, and - is standard input.",
        .examples = "tprobe report run.json\n"
                    "tprobe report -o fleet.html part1.jsonl part2.jsonl\n"
                    "tprobe report -f csv fleet.jsonl\n",
    },
    {
        .name = "compare",
        .id = COMMAND_COMPARE,
        .run = command_compare,
        .operands = "OLD NEW",
        .summary = "show what changed, beyond measurement error",
        .description = "Show the measures and verdicts that changed beyond measurement error, and "
                       "exit 1 if any did. OLD and NEW are each a result file or a capture.",
        .examples = "tprobe compare before.json after.json\n"
                    "tprobe compare -f json baseline.json tonight.pcap\n",
    },
    {
        .name = "sft",
        .id = COMMAND_SFT,
        .run = command_sft,
        .operands = "",
        .summary = "calculate a survivable failure time",
        .description = "Calculate the survivable failure time (SFT): the time from the first to "
                       "the last resend of a timer that doubles. Or find the settings that "
                       "survive an outage, or let go of a dead peer in time. Sends nothing.",
        .examples = "tprobe sft --rto 150ms --retries 7\n"
                    "tprobe sft --rto 1.2s --retries 12 --max-rto 64s\n"
                    "tprobe sft --survive 40s\n"
                    "tprobe sft --give-up 30s\n"
                    "tprobe sft --table\n",
    },
};

const struct command *command_at(size_t index)
{
    return index < COUNT_OF(commands) ? &commands[index] : NULL;
}

bool command_is_live(enum command_id command)
{
    return command & (COMMAND_PROBE | COMMAND_LAB | COMMAND_REHEARSE);
}
