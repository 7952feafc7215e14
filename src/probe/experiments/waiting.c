/* Watches waiting connections for keep-alives, and leaves those unanswered to the end.
 * survival/waiting.c has the exchange. */
#include "probe/survival/waiting.h"

#include "probe/survival/controls.h"
#include "probe/survival/parts.h"

static const struct variant variants[] = {
    {waiting_script, .copies = TRIAL_COPIES, WAITING_SHAPE, .watches = true,
     .ready = waiting_is_ready, .prepare = prepare_waiting},
    SILENT_CONTROL,
    TALKING_CONTROL,
    {0},
};

const struct experiment experiment_waiting = {
    "waiting", "leave a connection idle, and its keep-alives unanswered", "keep-alives", variants};
