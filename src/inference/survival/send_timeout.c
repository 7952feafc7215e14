#include "inference/survival/send_timeout.h"

#include <math.h>

#include "inference/survival/judge.h"

/* Applications check their timeouts about once a second, so two stalls this close may end either
 * way on one server. */
#define SAME_STALL 1.0

static bool is_stalled_download(const struct trial_record *record)
{
    return record->mark.state == STATE_DOWNLOAD && record->mark.length != TRIAL_CONTROL &&
           !record->mark.asked && record->announced && record->began &&
           (!record->resumed || record->began < record->resumed);
}

/* Until we resumed, or else until it was known to be dead. */
static double stall_of(const struct trial_record *record)
{
    const instant end = record->resumed ? record->resumed
                        : record->reset ? record->reset
                                        : record->ended;
    return duration_seconds(end - record->began);
}

static double span_of(const struct trial_record *record)
{
    return duration_seconds(record->last_resend - record->first_resend);
}

struct stalled {
    const struct trial_record *record;
    enum verdict survived;
};

typedef ARRAY(struct stalled) stalled_list;

static stalled_list stalled_downloads(const struct observations *observed,
                                      const struct habits *habits, struct result *result)
{
    stalled_list list = {0};
    ARRAY_EACH(record, observed->trials)
        if (is_stalled_download(record))
            ARRAY_PUSH(list,
                       (struct stalled){record, judge_trial(record, habits, result).survived});
    return list;
}

/* Where servers differ, a lone survivor may have met the patient one. Twins met both. */
static bool speaks_for_all(const stalled_list *list, const struct stalled *survivor,
                           const struct send_timeout *found)
{
    if (stall_of(survivor->record) > found->died)
        return false;
    if (!found->disagree)
        return true;
    bool twins_survived = survivor->record->mark.length != TRIAL_OPEN_ENDED;
    ARRAY_EACH(twin, *list)
        twins_survived &= twin->record->mark.length != survivor->record->mark.length ||
                          twin->survived == VERDICT_PASS;
    return twins_survived;
}

/* A resend between the two ends of the bracket may be in time or not. */
static double furthest_span(const stalled_list *list, double died)
{
    double span = 0;
    ARRAY_EACH(stalled, *list) {
        const struct trial_record *record = stalled->record;
        const bool cut_at_resend = stalled->survived == VERDICT_FAIL && record->resumed &&
                                   record->mark.length != TRIAL_OPEN_ENDED;
        const double last = duration_seconds(record->last_resend - record->began);
        if (record->last_resend && !cut_at_resend && last < died)
            span = fmax(span, span_of(record));
    }
    return span;
}

struct send_timeout infer_send_timeout(const struct observations *observed,
                                       const struct habits *habits, const struct error_model *error,
                                       struct result *result)
{
    struct send_timeout found = {.died = INFINITY};
    stalled_list list = stalled_downloads(observed, habits, result);
    ARRAY_EACH(stalled, list) {
        if (stalled->survived != VERDICT_FAIL)
            continue;
        found.died = fmin(found.died, stall_of(stalled->record));
        found.cut_short |= stalled->record->resumed > 0;
    }
    ARRAY_EACH(stalled, list) {
        const double stall = stall_of(stalled->record);
        ARRAY_EACH(twin, list)
            found.disagree |= stalled->survived == VERDICT_PASS && twin->survived == VERDICT_FAIL &&
                              (stall > stall_of(twin->record) + SAME_STALL ||
                               (twin->record->mark.length == stalled->record->mark.length &&
                                twin->record->mark.length != TRIAL_OPEN_ENDED &&
                                stall > found.died - SAME_STALL));
    }
    double span = 0;
    size_t survivors = 0;
    ARRAY_EACH(stalled, list) {
        if (stalled->survived != VERDICT_PASS || !speaks_for_all(&list, stalled, &found))
            continue;
        survivors++;
        found.survived = fmax(found.survived, stall_of(stalled->record));
        span = fmax(span, span_of(stalled->record));
    }

    const double low = (span - error->jitter) / (1 + error->slack);
    found.tried = isfinite(found.died) || (survivors && habits_allow_download(habits));
    if (isfinite(found.died))
        found.sft = measure_found(
            span, low,
            fmax(span, furthest_span(&list, found.died)) * (1 + error->slack) + error->jitter,
            list.count, "stalled downloads");
    else if (found.tried)
        found.sft = measure_bound(KIND_AT_LEAST, fmax(0, low),
                                  "no download was seen to die; raise --max-time");
    else if (habits->crowded)
        found.sft = measure_unknown(CROWDED);
    else if (habits->download_ended && !habits_allow_download(habits))
        found.sft = measure_unknown(why_no_download(habits));
    else if (habits->download_bytes || observed->spoiled_trials.count)
        found.sft = measure_unknown(RUN_ENDED);
    else
        found.sft = measure_unknown(
            habits->is_http
                ? "no long reply was drawn; give the URL of a large file, without --quick"
                : why_no_download(habits));
    ARRAY_FREE(list);
    return found;
}
