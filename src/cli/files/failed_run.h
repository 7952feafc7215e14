/* A CI server reads whatever JUnit file it finds, so a run that fails must say so there, or the
 * last run's file would pass for this one's. */
#ifndef TPROBE_CLI_FILES_FAILED_RUN_H
#define TPROBE_CLI_FILES_FAILED_RUN_H

#include "cli/files/output_file.h"
#include "report/report.h"

/* What a file held before the run. */
enum former_report {
    FORMER_OTHER,     /* not JUnit, or not a regular file: a run without results leaves it alone */
    FORMER_WORTHLESS, /* nothing, or only another run's errors */
    FORMER_RESULTS,   /* JUnit that must make way, and must not be lost */
};

/* Call it before any privilege is given up. */
enum former_report failed_run_inspect(const struct output_file *file);

/* Adds an error for each failure that has been printed. JUnit and JSON have a place for them. */
void failed_run_add(struct report *report);

#endif
