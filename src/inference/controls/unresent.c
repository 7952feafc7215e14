#include "inference/controls/unresent.h"

/* Seconds. The longest first RTO in use is 6; and RFC 6298 lets even a backed-off one stop at 60.
 */
#define WORTH_TELLING 10
#define BEYOND_ANY_TIMER 60

/* For how long the flight is known to have gone without a resend on a path that worked. */
static double watched_for(const struct observations *observed, const struct lone_flight *flight)
{
    instant heard = flight->sent;
    ARRAY_EACH(contact, observed->contacts)
        heard = time_max(heard, contact->last_heard);
    return duration_seconds(time_min(heard, flight->ended) - flight->sent);
}

struct unresent find_unresent(const struct evidence *evidence)
{
    ARRAY_EACH(series, evidence->series)
        if (series_is_data(series))
            return (struct unresent){0};
    const struct observations *observed = &evidence->sender->observed;
    numbers waits = {0};
    ARRAY_EACH(flight, observed->lone_flights)
        ARRAY_PUSH(waits, watched_for(observed, flight));
    numbers_quantile(&waits, 0);
    const double waited = waits.count > 1 ? waits.items[waits.count - 2] : 0;
    ARRAY_FREE(waits);
    if (waited < WORTH_TELLING)
        return (struct unresent){0};

    struct unresent unresent = {.waited = waited, .proved = waited >= BEYOND_ANY_TIMER};
    ARRAY_EACH(flight, observed->lone_flights) {
        if (watched_for(observed, flight) < waited)
            continue;
        cite_frame(&unresent.citation, flight->frame);
        cite_frame(&unresent.citation, flight->end_frame);
    }
    return unresent;
}
