#include "report/summary/unsettled.h"

#include <math.h>

#include "report/summary/selection.h"
#include "result/requirement.h"

/* The default --max-time, which outlasts the ladder of a Linux with its own defaults. */
static const double full_run_minutes = 20;

/* A ladder's end shows only when a resend is missed, so one more gap would settle nothing. */
static const unsigned further_gaps = 2;

/* For the handshake and the transfer before a ladder, and for timers that fire late. */
static const double spare_share = 1.25;

bool needs_more_time(const char *reason)
{
    return reason && strstr(reason, "--max-time");
}

static struct phrase list_unsettled(const struct result *result)
{
    struct phrase list = {""};
    enum measure_id ids[KEY_MEASURE_COUNT + 1];
    key_measures(result, ids);
    ids[KEY_MEASURE_COUNT] = MEASURE_SFT_SAFE;
    for (size_t i = 0; i < COUNT_OF(ids); i++) {
        const struct measure *measure = &result->measures[ids[i]];
        if (!measure_is_known(measure) && needs_more_time(measure->reason))
            phrase_append(&list, "%s%s", list.text[0] ? "; " : "", measure_infos[ids[i]].label);
    }
    struct phrase rules = {""};
    size_t count = 0;
    ARRAY_EACH(check, result->checks)
        if (check->verdict == VERDICT_UNKNOWN && needs_more_time(check->observed))
            phrase_append(&rules, "%s%.20s", count++ ? ", " : "", rule_label(result, check));
    if (count > 0)
        phrase_append(&list, "%s%s %s", list.text[0] ? "; " : "", count > 1 ? "rules" : "rule",
                      rules.text);
    return list;
}

/* How long a run would see a ladder that was still going through its next gaps. */
static double time_for_further_gaps(const struct result *result, const struct result_ladder *ladder)
{
    const struct measure *cap = &result->measures[MEASURE_RTO_MAX];
    double gap = ARRAY_LAST(ladder->gaps);
    double time = ladder_span(ladder);
    for (unsigned i = 0; i < further_gaps; i++) {
        gap = fmin(2 * gap, measure_is_known(cap) ? cap->value : INFINITY);
        time += gap;
    }
    return spare_share * time;
}

struct phrase unsettled_phrase(const struct result *result)
{
    const struct phrase list = list_unsettled(result);
    /* More time would not have helped with a host that stopped answering. */
    if (!result_was_profiled(result) || result_went_silent(result) || !list.text[0])
        return (struct phrase){""};

    /* The prober knows better what its queue needed. */
    ARRAY_EACH(note, result->notes)
        if (needs_more_time(*note))
            return phrase("The run was too short for: %.200s.", list.text);

    double needed = 0;
    ARRAY_EACH(ladder, result->ladders)
        if (ladder->role != ROLE_NONE && ladder->end != END_GAVE_UP && ladder->end != END_RESET)
            needed = fmax(needed, time_for_further_gaps(result, ladder));
    const double minutes = ceil(needed / 60);

    struct phrase out = phrase("The run was too short for: %.200s. ", list.text);
    if (minutes >= full_run_minutes)
        phrase_append(&out, "--max-time %.4gm would show more.", minutes);
    else if (minutes > 0)
        phrase_append(&out, "--max-time %.0fm would show more, and %.0fm outlasts a stock Linux.",
                      minutes, full_run_minutes);
    else
        phrase_append(&out, "Raise --max-time; %.0fm outlasts a stock Linux.", full_run_minutes);
    return out;
}

struct phrase unmet_phrase(const struct result *result)
{
    struct phrase names = {""};
    requirement_list requirements = requirements_of(result);
    ARRAY_EACH(each, requirements)
        if (each->unsettled)
            phrase_append(&names, "%s%.30s", names.text[0] ? ", " : "",
                          each->check ? rule_label(result, each->check) : each->name);
    ARRAY_FREE(requirements);
    return names.text[0] ? phrase("Required, and not settled: %.360s.", names.text) : names;
}
