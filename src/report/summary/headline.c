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

struct headline headline_of(const struct result *result)
{
    if (result_is_unanswered(result))
        return (struct headline){
            .sentence = phrase("%.300s was not measured (%.40s).", host_phrase(result).text,
                               result->status),
            .alarming = strcmp(result->status, "excluded") != 0,
        };
    if (result->outages.count > 0)
        return trials_headline(result);
    return result_was_probed(result) ? sft_headline(result) : tell_stall(result);
}
