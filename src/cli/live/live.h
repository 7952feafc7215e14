/* The part that `probe` and `lab` share: open the sockets and files, give up
 * every privilege, run, and report. */
#ifndef TPROBE_CLI_LIVE_LIVE_H
#define TPROBE_CLI_LIVE_LIVE_H

#include "capture/writer.h"
#include "cli/files/output.h"
#include "cli/files/output_file.h"
#include "net/lab/lab.h"
#include "net/targets/locator.h"

struct live {
    const struct options *options;
    struct output *output;
    struct output_file *capture; /* -w, or NULL */
};

struct live_work {
    const struct target_list *targets;
    struct locator *locator;
    struct lab *lab;  /* started once the privileges are gone; or NULL */
    const char *note; /* for every result; or NULL */
};

/* Opens -o and -w, and changes neither yet. It comes before any thread or
 * namespace. These functions print their own errors. */
bool live_open(struct live *live, const struct options *options);

/* Begins the capture, whose first packet empties the file of -w. Without -w it does nothing. */
bool live_open_writer(struct live *live, struct capture_writer **writer, struct error *error);

enum exit_status live_run(struct live *live, const struct live_work *work);

/* Finishes the output, and returns the command's exit status. */
enum exit_status live_close(struct live *live, enum exit_status status);

/* The plan for every target, before its scheme and port are taken into account. */
struct plan live_plan(const struct options *options);

uint64_t live_seed(void);

#endif
