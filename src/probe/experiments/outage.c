/* An outage for real, in each state that a connection can be in: silence, then service as usual.
 * The files of survival/ have the exchanges. */
#include "probe/survival/controls.h"
#include "probe/survival/download.h"
#include "probe/survival/parts.h"
#include "probe/survival/reply.h"
#include "probe/survival/waiting.h"

static const struct variant trials[] = {
    {reply_script, .copies = TRIAL_COPIES, .supply = 1, .packets = 50, .shape = SHAPE_PING_PONG,
     .to_death = true, .ready = copy_fits, .prepare = prepare_reply, .ended = note_close},
    {waiting_script, .copies = TRIAL_COPIES, WAITING_SHAPE, .to_death = true,
     .ready = waiting_is_ready, .prepare = prepare_waiting, .ended = note_close},
    {download_script, .copies = TRIAL_COPIES, DOWNLOAD_SHAPE, .bulk_packets = DOWNLOAD_ACKS,
     .to_death = true, .ready = download_is_ready, .prepare = prepare_download},
    {0},
};

const struct experiment experiment_outage = {"outage", "", "the outage to pass", trials};

static const struct variant controls[] = {SILENT_CONTROL, TALKING_CONTROL, DOWNLOAD_CONTROLS, {0}};

const struct experiment experiment_outage_controls = {"outage", "", "a keep-alive", controls};
