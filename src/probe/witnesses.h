/* Keeps the witnesses that show a restart (events/restart.h): two connections, of which the older
 * is replaced so often that the younger is always too young for any timeout. A third place lets
 * the new one come before the old one goes. */
#ifndef TPROBE_PROBE_WITNESSES_H
#define TPROBE_PROBE_WITNESSES_H

#include <stdbool.h>

#include "base/time.h"

/* A zeroed one has not begun. */
struct witnesses {
    instant opened[2];               /* the latest two, the latest first */
    instant first_loss, latest_loss; /* of one that held its handshake; or 0 */
};

struct prober;

/* Once the trials have ended, it only asks each handshake whether it is still there. */
void witnesses_tend(struct prober *prober, instant now);

/* Whether one has yet to tell what became of it. */
bool witnesses_are_pending(const struct prober *prober);

#endif
