/* Connections without an outage, which show what the service would have done anyway. */
#ifndef TPROBE_PROBE_SURVIVAL_CONTROLS_H
#define TPROBE_PROBE_SURVIVAL_CONTROLS_H

#include "probe/survival/waiting.h"

/* Says nothing after one request, but answers keep-alives. A close is then an idle close. */
extern const struct step silent_control_script[];
void prepare_silent_control(struct trial *trial, struct offer *offer);

#define SILENT_CONTROL                                                                             \
    {                                                                                              \
        silent_control_script, .copies = 1, WAITING_SHAPE,                                         \
                               .bulk_packets = CONVERSATION_MOST_REQUESTS, .watches = true,        \
                               .ready = waiting_is_ready, .prepare = prepare_silent_control,       \
                               .ended = note_close                                                 \
    }

/* Keeps asking. If it outlives the silent one, that met a timeout that a client can hold off, and
 * not the end of a stranger's time to log in. */
extern const struct step talking_control_script[];
void prepare_talking_control(struct trial *trial, struct offer *offer);
enum readiness talking_control_is_ready(const struct trial *trial);

#define TALKING_CONTROL                                                                            \
    {                                                                                              \
        talking_control_script,                                                                    \
            .copies = 1, WAITING_SHAPE, .bulk_packets = 2 * CONVERSATION_MOST_REQUESTS,            \
            .watches = true, .ready = talking_control_is_ready, .prepare = prepare_talking_control \
    }

/* How seldom a request can come and still keep the application from an idle close. */
duration talk_spacing(const struct profile *profile, duration least);

#endif
