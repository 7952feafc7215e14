/* A live run cannot be had again, so a copy of its first results waits in
 * memory in case their file cannot be finished. A zeroed one is empty. */
#ifndef TPROBE_CLI_FILES_BACKUP_H
#define TPROBE_CLI_FILES_BACKUP_H

#include <stdio.h>

#include "result/result.h"

struct backup {
    FILE *stream;
    char *lines;
    size_t size, count;
};

void backup_add(struct backup *backup, const struct result *result);

/* Frees the copies, after printing them on standard output if they are `needed`. */
void backup_close(struct backup *backup, bool needed);

#endif
