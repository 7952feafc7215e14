#include "report/summary/headline.h"

#include "report/stalls/stall_wording.h"
#include "report/summary/survival_wording.h"

static struct headline tell_stall(const struct result *result)
{
    if (result->stalls.count > 0)
        return stall_headline(longest_stall(result));
    const struct result_ladder *longest = NULL;
    if (longest_ladders(result, &longest, 1) == 0 || longest->timeouts == 0)
        return (struct headline){.sentence = phrase("No retransmission timer expired.")};
    if (!result->predates_stalls)
        return (struct headline){.sentence =
                                     phrase("Timers expired, but the capture's clock is "
                                            "too unsteady to say how long anything stalled.")};

    const struct phrase date = date_phrase(longest->start);
    return (struct headline){
        .sentence = phrase("%s stalled for %s%s.", host_phrase(result).text,
                           longest->end == END_OPEN ? "at least " : "",
                           spoken_phrase(ladder_span(longest)).text),
        .detail = phrase("Its %s%s%s: %s.", ladder_name(result, longest).text,
                         date.text[0] ? ", from " : "", date.text, ladder_outcome(longest).text),
    };
}

/* A headline has little room, and the error of a saved result may be of any length. */
static bool error_leads(const struct result *result)
{
    return result_went_silent(result) && result->error &&
           strlen(result->error) + sizeof "." <= sizeof(struct phrase);
}

const char *error_below_headline(const struct result *result)
{
    return error_leads(result) ? NULL : result->error;
}

static struct headline tell_answer(const struct result *result)
{
    if (result->outages.count > 0)
        return trials_headline(result);
    return result_was_probed(result) ? sft_headline(result) : tell_stall(result);
}

static struct headline tell_silence(const struct result *result)
{
    struct headline headline = {
        .sentence = error_leads(result) ? phrase("%s.", result->error)
                                        : phrase("%.300s went silent.", host_phrase(result).text),
        .alarming = true,
    };
    if (!result_is_unanswered(result))
        headline.detail = phrase("Measured before that: %s", tell_answer(result).sentence.text);
    return headline;
}

struct headline headline_of(const struct result *result)
{
    if (result_went_silent(result))
        return tell_silence(result);
    if (result_is_unanswered(result))
        return (struct headline){
            .sentence = phrase("%.300s was not measured (%.40s).", host_phrase(result).text,
                               result->status),
            .alarming = strcmp(result->status, "excluded") != 0,
        };
    return tell_answer(result);
}
