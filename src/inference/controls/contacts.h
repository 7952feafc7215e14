/* What a prober's other connections prove about one of them. */
#ifndef TPROBE_INFERENCE_CONTROLS_CONTACTS_H
#define TPROBE_INFERENCE_CONTROLS_CONTACTS_H

#include "tracking/sender.h"

/* Marks as dead the ladders that stayed mute while the sender was heard on other connections. */
void confirm_silent_deaths(struct sender *sender);

/* When the first connection ended that may have left its RTT in a cache of the sender's, for
 * later ones to start from (RFC 9040); or NEVER. */
instant first_cache_entry(const struct observations *observed);

#endif
