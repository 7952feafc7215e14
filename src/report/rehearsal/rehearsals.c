#include "report/rehearsal/rehearsals.h"

#include "report/rehearsal/explain.h"

static void release(void *entry)
{
    rehearsal_free(entry);
}

static struct headline headline(const entry_list *entries)
{
    if (entries->count == 1)
        return explain_headline(entries->items[0]);
    size_t counts[VERDICT_COUNT] = {0};
    bool alarming = false;
    ARRAY_EACH(entry, *entries) {
        counts[rehearsal_outcome(*entry).survived]++;
        alarming |= explain_headline(*entry).alarming;
    }
    struct headline all = {
        .sentence = phrase("The connections survived %zu of %zu outages.", counts[VERDICT_PASS],
                           entries->count),
        .alarming = alarming,
    };
    if (counts[VERDICT_UNKNOWN] > 0)
        all.detail = phrase("For %zu it is unknown.", counts[VERDICT_UNKNOWN]);
    return all;
}

const struct section rehearsals_section = {
    .key = "rehearsals",
    .stands_alone = true,
    .to_json = rehearsal_to_json,
    .from_json = rehearsal_from_json,
    .release = release,
    .headline = headline,
    .text = rehearsals_text,
    .html = rehearsals_html,
    .junit = rehearsals_junit,
    .csv = rehearsals_csv,
};
