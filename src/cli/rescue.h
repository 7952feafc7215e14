/* A live run cannot be had again, so a copy of its first results waits in
 * memory in case their file cannot be finished. A zeroed one is empty. */
#ifndef TPROBE_CLI_RESCUE_H
#define TPROBE_CLI_RESCUE_H

#include <stdio.h>

#include "analysis/result.h"

struct rescue {
    FILE *stream;
    char *lines;
    size_t size, count;
};

void rescue_add(struct rescue *rescue, const struct result *result);

/* Frees the copies, after printing them on standard output if they are `needed`. */
void rescue_close(struct rescue *rescue, bool needed);

#endif
