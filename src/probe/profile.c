#include "probe/profile.h"

#include "packet/mark.h"

enum {
    USUAL_SEGMENT = 128,
    SCARCE_SEGMENT = 64,    /* Linux will not go under 48 */
    LARGEST_SEGMENT = 1464, /* Ethernet's MSS, rounded up to a window that carries our mark */
    SCARCE_BYTES = 8192,
    AMPLE_BYTES = 65536,
    SEGMENTS_TO_TAIL = 26, /* within a warm-up */
    TIMESTAMP_BYTES = 12,
    ONE_SEGMENT = 1100,
    REQUESTS_PER_TRAIN = 400,
    AGREEING_FLIGHTS = 2,
};

static uint64_t bytes_on_offer(const struct profile *profile)
{
    const struct reply_sizes *reply = &profile->replies[REQUEST_FULL];
    return reply->first + (uint64_t)reply->again * REQUESTS_PER_TRAIN;
}

void profile_raise_segment(struct profile *profile, uint32_t size)
{
    const uint32_t rounded = (size + MARK_WINDOW_UNIT - 1) / MARK_WINDOW_UNIT * MARK_WINDOW_UNIT;
    const uint16_t least =
        (uint16_t)time_min(time_max(rounded, PROFILE_SAFE_SEGMENT), LARGEST_SEGMENT);
    if (least > profile->least_segment) {
        profile->least_segment = least;
        profile->narrow_worked = false;
    }
}

uint16_t profile_segment(const struct profile *profile)
{
    if (profile->least_segment)
        return profile->least_segment;
    return bytes_on_offer(profile) < SCARCE_BYTES ? SCARCE_SEGMENT : USUAL_SEGMENT;
}

uint16_t profile_full_segment(const struct profile *profile)
{
    const bool ample = bytes_on_offer(profile) >= AMPLE_BYTES;
    return (uint16_t)time_max(profile_segment(profile), ample ? PROFILE_SAFE_SEGMENT : 0);
}

uint16_t profile_tail_segment(const struct profile *profile)
{
    const struct reply_sizes *reply = &profile->replies[REQUEST_FULL];
    if (reply->again || reply->first >= PROFILE_ENDLESS)
        return profile_segment(profile);
    const uint32_t size = reply->first / SEGMENTS_TO_TAIL + TIMESTAMP_BYTES + MARK_WINDOW_UNIT;
    return (uint16_t)time_max(profile_segment(profile), size - size % MARK_WINDOW_UNIT);
}

unsigned profile_supply(const struct profile *profile)
{
    const uint16_t segment = profile_segment(profile);
    return (unsigned)((bytes_on_offer(profile) + segment - 1) / segment);
}

bool profile_allows_ping_pong(const struct profile *profile)
{
    const uint32_t again = profile->replies[REQUEST_BRIEF].again;
    return again && again <= ONE_SEGMENT;
}

bool profile_never_resends(const struct profile *profile)
{
    return !profile->resends_data && profile->lone_flights >= AGREEING_FLIGHTS;
}

bool profile_allows_nudges(const struct profile *profile)
{
    return profile->replies[REQUEST_BRIEF].again || profile->replies[REQUEST_FULL].again ||
           profile->replies[REQUEST_FULL].first >= PROFILE_ENDLESS;
}
