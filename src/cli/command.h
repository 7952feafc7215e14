/* The commands, and how they end. */
#ifndef TPROBE_CLI_COMMAND_H
#define TPROBE_CLI_COMMAND_H

#include "cli/options/options.h"

enum exit_status {
    EXIT_DONE = 0,
    EXIT_GATE_FAILED = 1, /* --fail-on, --outage, --within, --require recovery or compare */
    EXIT_USAGE = 2,
    EXIT_NOT_MEASURED = 3, /* a target, a file or a requirement; the others are still reported */
    EXIT_INTERRUPTED = 130,
};

/* The statuses are numbered by gravity. */
static inline enum exit_status exit_gravest(enum exit_status one, enum exit_status other)
{
    return one > other ? one : other;
}

struct command {
    const char *name;
    enum command_id id;
    enum exit_status (*run)(const struct options *options);
    const char *operands; /* for the usage line */
    const char *summary;
    const char *description;
    const char *examples; /* one a line */
};

/* NULL past the last. */
const struct command *command_at(size_t index);

/* Its results cannot be had again, and it gives up its privileges after opening the output. */
bool command_is_live(enum command_id command);

enum exit_status command_probe(const struct options *options);
enum exit_status command_lab(const struct options *options);
enum exit_status command_rehearse(const struct options *options);
enum exit_status command_analyze(const struct options *options);
enum exit_status command_report(const struct options *options);
enum exit_status command_compare(const struct options *options);
enum exit_status command_sft(const struct options *options);

#endif
