/* A suite of rehearsals, with a case for each. It fails exactly when the exit status is 1. */
#include <math.h>

#include "report/data/junit.h"
#include "report/rehearsal/explain.h"
#include "report/rehearsal/rehearsals.h"

static const enum junit_outcome outcomes[VERDICT_COUNT] = {
    [VERDICT_UNKNOWN] = JUNIT_SKIPPED,
    [VERDICT_PASS] = JUNIT_PASSED,
    [VERDICT_FAIL] = JUNIT_FAILED,
};

static void add_case(struct junit_suite *suite, const struct rehearsal *rehearsal)
{
    const struct phrase name = isinf(rehearsal->outage) ? phrase("outage-forever")
                                                        : phrase("outage-%gs-%s", rehearsal->outage,
                                                                 failover_names[rehearsal->then]);
    const struct headline said = explain_headline(rehearsal);
    const struct phrase demands = explain_demands(rehearsal);
    phrase_list advice = explain_advice(rehearsal);
    phrase_list caveats = explain_caveats(rehearsal);
    const struct junit_case test = {
        .name = name.text,
        .outcome = outcomes[rehearsal_outcome(rehearsal).verdict],
        .type = "outage",
        .message = said.sentence.text,
        .lines = {said.sentence.text, said.detail.text, demands.text[0] ? demands.text : NULL,
                  advice.count ? advice.items->text : NULL,
                  caveats.count ? caveats.items->text : NULL},
    };
    junit_add(suite, &test);
    ARRAY_FREE(advice);
    ARRAY_FREE(caveats);
}

void rehearsals_junit(FILE *stream, const entry_list *entries)
{
    struct junit_suite suite = {.stream = stream, .name = "rehearsals"};
    ARRAY_EACH(entry, *entries)
        add_case(&suite, *entry);
    junit_end(&suite, NULL, 0);
}
