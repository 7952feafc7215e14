/* What the survival experiments have learnt of a target, for each other's use. */
#ifndef TPROBE_PROBE_SURVIVAL_NOTES_H
#define TPROBE_PROBE_SURVIVAL_NOTES_H

#include "base/time.h"

struct survival_notes {
    duration tolerated_idle; /* the longest that the service has left an idle connection open */
};

#endif
