/* What the survival experiments have learnt of a target, for each other's use. */
#ifndef TPROBE_PROBE_SURVIVAL_NOTES_H
#define TPROBE_PROBE_SURVIVAL_NOTES_H

#include "probe/survival/stall_search.h"

struct survival_notes {
    duration tolerated_idle; /* the longest that the service has left an idle connection open */
    duration latest_close;   /* the greatest age at which a trial found its connection closed */
    bool sized;              /* it is known whether the reply is long enough for a download */
    uint32_t download_size;  /* the most that a download has given without an outage */
    struct stall_search search;
};

#endif
