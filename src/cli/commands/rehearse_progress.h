/* A rehearsal's progress, in plain lines on standard error: the user's programs write there
 * too, so nothing is drawn over. A line comes when something changes, and else ever more rarely. */
#ifndef TPROBE_CLI_COMMANDS_REHEARSE_PROGRESS_H
#define TPROBE_CLI_COMMANDS_REHEARSE_PROGRESS_H

#include "cli/options/options.h"
#include "net/rehearsal/run.h"
#include "report/summary/wording.h"

struct rehearse_progress {
    const struct options *options;
    struct phrase last; /* what the last line said of the state */
    duration last_line; /* when */
    bool has_cut;
};

/* Set `options` and zero the rest before each rehearsal. */
void rehearse_progress_show(struct rehearse_progress *progress, duration elapsed, enum port_use use,
                            const struct rehearsal *so_far);

#endif
