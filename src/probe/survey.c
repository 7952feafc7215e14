#include "probe/survey.h"

#include "analysis/mark.h"

enum {
    USUAL_SEGMENT = 128,
    SCARCE_SEGMENT = 64, /* Linux will not go under 48 */
    SAFE_SEGMENT = 536,  /* for firewalls that drop a SYN with a smaller MSS */
    SCARCE_BYTES = 8192,
    AMPLE_BYTES = 65536,
    SEGMENTS_TO_TAIL = 26, /* within a warm-up */
    TIMESTAMP_BYTES = 12,
    ONE_SEGMENT = 1100,
    REQUESTS_PER_TRAIN = 400,
};

static uint64_t bytes_on_offer(const struct survey *survey)
{
    const struct reply_sizes *reply = &survey->replies[REQUEST_FULL];
    return reply->first + (uint64_t)reply->again * REQUESTS_PER_TRAIN;
}

uint16_t survey_segment(const struct survey *survey)
{
    if (survey->narrow_failed && !survey->narrow_worked)
        return SAFE_SEGMENT;
    return bytes_on_offer(survey) < SCARCE_BYTES ? SCARCE_SEGMENT : USUAL_SEGMENT;
}

uint16_t survey_full_segment(const struct survey *survey)
{
    return bytes_on_offer(survey) < AMPLE_BYTES ? survey_segment(survey) : SAFE_SEGMENT;
}

uint16_t survey_tail_segment(const struct survey *survey)
{
    const struct reply_sizes *reply = &survey->replies[REQUEST_FULL];
    if (reply->again || reply->first >= SURVEY_ENDLESS)
        return survey_segment(survey);
    const uint32_t size = reply->first / SEGMENTS_TO_TAIL + TIMESTAMP_BYTES + MARK_WINDOW_UNIT;
    return (uint16_t)time_max(survey_segment(survey), size - size % MARK_WINDOW_UNIT);
}

unsigned survey_supply(const struct survey *survey)
{
    const uint16_t segment = survey_segment(survey);
    return (unsigned)((bytes_on_offer(survey) + segment - 1) / segment);
}

bool survey_allows_ping_pong(const struct survey *survey)
{
    const uint32_t again = survey->replies[REQUEST_BRIEF].again;
    return again && again <= ONE_SEGMENT;
}

bool survey_allows_nudges(const struct survey *survey)
{
    return survey->replies[REQUEST_BRIEF].again || survey->replies[REQUEST_FULL].again ||
           survey->replies[REQUEST_FULL].first >= SURVEY_ENDLESS;
}
