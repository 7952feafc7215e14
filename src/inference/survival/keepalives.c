#include "inference/survival/keepalives.h"

#include <math.h>

#include "base/stats.h"
#include "inference/survival/judge.h"

#define METHOD "keep-alives"
#define NONE_SEEN "no keep-alive came while a connection waited"
#define UNFINISHED "no ladder of keep-alives was seen to its end"

/* A timer never fires early but by a tick, so the least sample is the best. */
static struct measure timer_from(numbers *samples, const struct error_model *error)
{
    const double least = numbers_quantile(samples, 0);
    const struct measure timer = measure_found(least, (least - error->jitter) / (1 + MOST_SLACK),
                                               least + error_noise(error), samples->count, METHOD);
    ARRAY_FREE(*samples);
    return timer;
}

static bool died_of_keepalives(const struct trial_record *record, const struct habits *habits)
{
    const bool at_idle_timeout =
        habits_explain_close(habits, duration_seconds(record->reset - record->opened));
    return record->keepalives.count && record->mark.length != TRIAL_CONTROL && record->reset &&
           !record->foreign && !record->closed && !record->resumed && !record->replied &&
           !at_idle_timeout;
}

/* Probes that the path lost still left their gaps. */
static double probes_sent(const struct keepalive_ladder *ladder)
{
    if (ladder->count < 2)
        return ladder->count;
    const double longest_run = (double)ladder->most_gap / (double)ladder->least_gap;
    return longest_run < MIDWAY_STEP
               ? ladder->count
               : 1 + round((double)(ladder->last - ladder->first) / (double)ladder->least_gap);
}

static double span_of(const struct trial_record *record)
{
    return duration_seconds(record->keepalives.last - record->keepalives.first);
}

static void read_deaths(struct keepalive_settings *found, const struct observations *observed,
                        const struct habits *habits, const struct error_model *error)
{
    /* Loss shortens a ladder. Without it, the shortest is true of some connections, and safest. */
    const struct trial_record *shown = NULL;
    double least = INFINITY;
    double most = 0;
    size_t deaths = 0;
    ARRAY_EACH(record, observed->trials) {
        if (!died_of_keepalives(record, habits))
            continue;
        deaths++;
        least = fmin(least, probes_sent(&record->keepalives));
        most = fmax(most, probes_sent(&record->keepalives));
        if (!shown || (span_of(record) > span_of(shown)) == (observed->losses.count > 0))
            shown = record;
    }
    if (!shown)
        return;
    const double probes = probes_sent(&shown->keepalives);
    const double span = span_of(shown);
    const double death = duration_seconds(shown->reset - shown->announced - shown->rtt);
    const double alive = duration_seconds(shown->alive - shown->announced - shown->rtt);
    found->disagree = least != most && !observed->losses.count;
    found->probes = measure_found(probes, least, most, deaths, METHOD);
    found->span = measure_found(span, (span - error->jitter) / (1 + MOST_SLACK),
                                span * (1 + MOST_SLACK) + error->jitter, deaths, METHOD);
    found->lets_go = measure_found(death, (shown->aborted ? death : alive) / (1 + MOST_SLACK),
                                   death * (1 + MOST_SLACK), deaths, METHOD);
}

static struct keepalive_settings none_seen(const struct habits *habits, double watched)
{
    const char *reason = habits->idle_close == IDLE_CLOSE_PROMPT ? NEVER_WAITS
                         : watched > 0                           ? NONE_SEEN
                                       : "no waiting connection was watched";
    const struct measure unknown = measure_unknown(reason);
    const bool waited = watched > 0 && habits->idle_close != IDLE_CLOSE_PROMPT;
    return (struct keepalive_settings){
        .idle = waited ? measure_bound(KIND_AT_LEAST, watched, reason) : unknown,
        .interval = unknown,
        .probes = unknown,
        .span = unknown,
        .lets_go = unknown,
    };
}

struct keepalive_settings infer_keepalives(const struct observations *observed,
                                           const struct habits *habits,
                                           const struct error_model *error)
{
    numbers idles = {0};
    numbers gaps = {0};
    const struct trial_record *longest = NULL;
    double watched = 0;
    ARRAY_EACH(record, observed->trials) {
        const struct keepalive_ladder *ladder = &record->keepalives;
        if (record->mark.state != STATE_WAITING || !record->announced)
            continue;
        const instant spoken = record->began ? record->began : record->returned;
        const instant until = spoken ? spoken : record->ended;
        watched = fmax(watched, duration_seconds(until - record->announced - record->rtt));
        if (!ladder->count)
            continue;
        ARRAY_PUSH(idles, duration_seconds(ladder->first - record->announced - record->rtt));
        if (ladder->count > 1)
            ARRAY_PUSH(gaps, duration_seconds(ladder->least_gap));
        else if (died_of_keepalives(record, habits) && record->aborted && !observed->losses.count)
            ARRAY_PUSH(gaps, duration_seconds(record->reset - ladder->last));
        if (!longest || span_of(record) > span_of(longest) ||
            (record->closed && record->mark.length != TRIAL_CONTROL && !longest->closed &&
             ladder->count >= longest->keepalives.count))
            longest = record;
    }
    if (!longest)
        return none_seen(habits, watched / (1 + MOST_SLACK));

    struct keepalive_settings found = {
        .idle = timer_from(&idles, error),
        .interval = gaps.count ? timer_from(&gaps, error) : measure_unknown(UNFINISHED),
        .probes = measure_bound(KIND_AT_LEAST, longest->keepalives.count, UNFINISHED),
        .span = measure_bound(KIND_AT_LEAST, span_of(longest) / (1 + MOST_SLACK), UNFINISHED),
        .lets_go = measure_unknown(UNFINISHED),
    };
    read_deaths(&found, observed, habits, error);
    found.forestalled = !measure_is_known(&found.span) && (longest->closed || longest->reset) &&
                        isfinite(habits->idle_timeout);
    return found;
}
