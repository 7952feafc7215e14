/* Every option: how it is spelled, read and explained. */
#ifndef TPROBE_CLI_OPTIONS_OPTION_TABLE_H
#define TPROBE_CLI_OPTIONS_OPTION_TABLE_H

#include "cli/options/options.h"

struct option_row;

/* Validates `text` and stores it in `field`. The error says what was expected. */
typedef bool option_reader(const struct option_row *row, const char *text, void *field,
                           struct error *error);

struct option_row {
    const char *name;
    const char *argument; /* its placeholder; NULL for a flag */
    unsigned commands;    /* bits of enum command_id */
    option_reader *read;
    size_t field; /* an offset in struct options */
    const char *help;
    char letter;
    int64_t least, most; /* for a count or a duration */
};

enum {
    OPTION_MOST_ROWS = 80
};

/* NULL past the last. */
const struct option_row *option_at(size_t index);

#endif
