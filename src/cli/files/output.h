/* Where a command's results go, and the exit status that they add up to.
 * These functions print their own errors. */
#ifndef TPROBE_CLI_FILES_OUTPUT_H
#define TPROBE_CLI_FILES_OUTPUT_H

#include "cli/command.h"
#include "report/text/terminal.h"

struct output;

/* Opens -o or standard output, changing nothing on disk yet. NULL, for which
 * the status is EXIT_NOT_MEASURED, if it cannot be written. The live commands
 * call this first: before any thread, namespace or drop of privileges. */
struct output *output_open(const struct options *options);

/* For --resume: shows `visit` each result that the file already holds, and counts them toward the
 * exit status. New results are then appended. False if the file holds something else. */
bool output_resume(struct output *output, void (*visit)(void *context, const struct result *result),
                   void *context);

/* Says that the work begins: a JSONL file of an earlier run is emptied now or, if it is resumed,
 * loses a half-written last line. */
void output_start(struct output *output);

/* Prints a failed result's error, unless the terminal is about to show it in the report. */
void output_announce(const struct output *output, const struct result *result, bool is_only_one);

/* Takes the entries of a section. Call it before the first result. */
void output_add_entries(struct output *output, const struct section *section, entry_list entries);

/* Takes the result and frees it. False once writing has failed: stop and close. */
bool output_add(struct output *output, struct result *result);

/* For a command that writes something other than results: it writes here. */
struct terminal output_terminal(struct output *output);

/* Whether closing now would leave a file that says nothing, in the place of one that may. A command
 * whose input was empty fails if so. `capture` may be NULL. */
bool output_would_be_blank(const struct output *output, const struct capture_counts *capture);

/* Finishes the file and frees the output. Returns the gravest of `status`, the
 * results' own and a write error's. `capture` may be NULL. With no result or entry and
 * a `status` other than EXIT_DONE, nothing is written and an old file stays; but a JUnit file
 * then tells the failure, as failed_run.h says. */
enum exit_status output_close(struct output *output, const struct capture_counts *capture,
                              enum exit_status status);

/* For the very end: if JUnit was to go to a file, and there were failures that no output_close()
 * has seen, writes them there. */
void output_record_failure(const struct options *options);

/* True on a terminal that has colours, unless NO_COLOR is set. */
bool wants_colour(FILE *stream);

#endif
