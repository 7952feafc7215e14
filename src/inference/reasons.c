#include "inference/reasons.h"

const char *why_unmeasured(const struct evidence *evidence, unsigned flights, const char *passive)
{
    const struct observations *observed = &evidence->sender->observed;
    if (!evidence->sender->probed)
        return passive;
    if (!observed->connections)
        return "the host accepted no connection";
    if (evidence->unresent.proved)
        return "it never resends data";
    if (evidence->unresent.waited > 0)
        return "it had resent no data when the run ended; a --max-time of 90s shows whether it "
               "ever does";
    if (observed->tries_outages)
        return "--outage runs only its own trial";

    /* A script that ran out of data ends in a ladder, as one that was left out or cut does not. */
    bool ran_dry = false;
    ARRAY_EACH(series, evidence->series)
        ran_dry |= series_is_data(series) && series->gaps.count > 2 &&
                   series->ladder->history.stimulus == STIMULUS_PROMPT_ACKS;
    if (ran_dry && observed->most_flights <= flights)
        return "the reply is too short; ask for a longer one with a URL or --send";
    return NOT_SHOWN;
}
