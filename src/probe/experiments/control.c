/* Shows that the path and the target still work when another connection has gone silent. Only then
 * does that silence mean that the sender gave up.
 *
 *   SYN -->
 *       <-- SYN-ACK
 *   RST -->
 */
#include "probe/moves.h"

static enum readiness when_asked(const struct trial *trial)
{
    return trial->profile->control_asked > trial->profile->control_heard &&
                   trial->profile->control_asked > trial->load.time
               ? READY_GO
               : READY_WAIT;
}

static const struct step script[] = {{.run = move_train}, {0}};

static const struct variant variants[] = {
    {script, .copies = 1, .packets = 2, .shape = SHAPE_WIDE, .optional = true, .on_call = true,
     .ready = when_asked},
    {0},
};

const struct experiment experiment_control = {"control", "", "a sign of life", variants};
