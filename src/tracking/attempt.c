#include "tracking/attempt.h"

/* A capture that stops before a connection ends was cut short too. */
struct attempt attempt_begin(const struct segment *syn)
{
    return (struct attempt){.purpose = purpose_of(syn), .setback = SETBACK_INTERRUPTED};
}

/* These wait for the sender to give up, so its RST is their answer. */
static bool awaits_reset(enum purpose purpose)
{
    return purpose == PURPOSE_LADDER || purpose == PURPOSE_OUTAGE || purpose == PURPOSE_WAITING ||
           purpose == PURPOSE_DOWNLOAD;
}

static enum setback meaning_of_their_reset(const struct attempt *attempt)
{
    if (!attempt->answered)
        return SETBACK_REFUSED;
    if (!attempt->served)
        return attempt->purpose == PURPOSE_SYNACK ? SETBACK_NONE : SETBACK_DISMISSED;
    return awaits_reset(attempt->purpose) ? SETBACK_NONE : SETBACK_RESET;
}

void attempt_follow(struct attempt *attempt, const struct segment *segment, bool ours)
{
    if (attempt->ended || segment->icmp_error)
        return;
    attempt->ended = segment->flags & TCP_RST;
    if (attempt->ended && ours) {
        const unsigned code = segment->window & PARTING_SETBACK;
        attempt->parting = segment->window;
        attempt->setback = code < SETBACK_COUNT ? (enum setback)code : SETBACK_DISTURBED;
    } else if (attempt->ended) {
        attempt->setback = meaning_of_their_reset(attempt);
    } else if (!ours) {
        attempt->answered |= (segment->flags & TCP_SYN) != 0;
        attempt->served |= segment->length > 0;
    }
}
