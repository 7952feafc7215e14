#include "report/summary/headline.h"

#include <math.h>

static struct headline tell_trials(const struct result *result)
{
    const struct trials trials = trials_of(result);
    const struct phrase survived = spoken_phrase(trials.survived);
    const struct phrase died = spoken_phrase(trials.died);
    struct headline headline = {.alarming = !isnan(trials.died)};
    if (isnan(trials.survived) && isnan(trials.died))
        headline.sentence = phrase("Whether connections survive the outage is unknown.");
    else if (isnan(trials.survived))
        headline.sentence = phrase("The connection did not survive an outage of %s.", died.text);
    else if (isnan(trials.died))
        headline.sentence = phrase("The connection survived an outage of %s.", survived.text);
    else
        headline.sentence = phrase("A connection survived an outage of %s, but not one of %s.",
                                   survived.text, died.text);
    return headline;
}

static struct phrase explain_difference(const struct result *result)
{
    const struct measure *busy = &result->measures[MEASURE_SFT_OBSERVED];
    const struct measure *idle = &result->measures[MEASURE_SFT_IDLE];
    if (!sfts_differ(result))
        return (struct phrase){""};
    if (idle->value < busy->value)
        return phrase("That is with the application left idle; kept busy, they last %s. A server "
                      "that closes idle connections leaves its kernel to give up on them sooner.",
                      measure_phrase(busy, UNIT_SECONDS).text);
    return phrase("That is with the application kept busy; left idle, they last %s.",
                  measure_phrase(idle, UNIT_SECONDS).text);
}

static struct headline tell_sft(const struct result *result)
{
    const struct measure *sft = headline_sft(result);
    struct headline headline = {.detail = explain_difference(result)};
    if (sft->kind == KIND_UNKNOWN)
        headline.sentence = phrase("How long an outage connections survive is unknown.");
    else if (sft->kind == KIND_AT_MOST)
        headline.sentence =
            phrase("Connections survive an outage of at most %s.", spoken_phrase(sft->value).text);
    else
        headline.sentence = phrase("Connections survive an outage of %s %s.",
                                   sft->kind == KIND_AT_LEAST ? "at least" : "up to",
                                   promise_phrase(sft->value).text);
    if (!measure_is_known(sft) && sft->reason && !headline.detail.text[0])
        headline.detail =
            phrase("%s: %s.", sft->kind == KIND_UNKNOWN ? "Why" : "That is a bound", sft->reason);
    return headline;
}

static struct headline tell_stall(const struct result *result)
{
    const struct result_ladder *longest = NULL;
    if (longest_ladders(result, &longest, 1) == 0 || longest->timeouts == 0)
        return (struct headline){.sentence = phrase("No retransmission timer expired.")};

    const struct phrase date = date_phrase(longest->start);
    return (struct headline){
        .sentence = phrase("%s stalled for %s%s.", host_phrase(result).text,
                           longest->end == END_OPEN ? "at least " : "",
                           spoken_phrase(ladder_span(longest)).text),
        .detail = phrase("Its %s%s%s: %s.", ladder_name(result, longest).text,
                         date.text[0] ? ", from " : "", date.text, ladder_outcome(longest).text),
    };
}

struct headline headline_of(const struct result *result)
{
    if (result_is_unanswered(result))
        return (struct headline){
            .sentence = phrase("%.300s was not measured (%.40s).", host_phrase(result).text,
                               result->status),
            .alarming = strcmp(result->status, "excluded") != 0,
        };
    if (result->outages.count > 0)
        return tell_trials(result);
    return result_was_probed(result) ? tell_sft(result) : tell_stall(result);
}
