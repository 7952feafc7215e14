#include "report/summary/headline.h"

#include <math.h>

#include "report/compare/comparison.h"

bool result_was_probed(const struct result *result)
{
    return result->probed || result->target || result->outages.count > 0 ||
           result->ladders.count == 0;
}

bool result_is_unanswered(const struct result *result)
{
    const struct trials trials = trials_of(result);
    return !result_is_ok(result) && headline_sft(result)->kind == KIND_UNKNOWN &&
           isnan(trials.survived) && isnan(trials.died);
}

bool result_was_profiled(const struct result *result)
{
    return result_was_probed(result) && result->outages.count == 0 &&
           (result_is_ok(result) || result->ladders.count > 0);
}

const struct check *next_check(const struct result *result, const struct check *previous)
{
    const int unprofiled = result->outages.count > 0 ? VERDICT_FAIL : VERDICT_PASS;
    const int last = result_was_profiled(result) ? VERDICT_UNKNOWN : unprofiled;
    size_t start = previous ? (size_t)(previous - result->checks.items) + 1 : 0;
    for (int verdict = previous ? (int)previous->verdict : VERDICT_FAIL; verdict >= last;
         verdict--, start = 0)
        for (size_t i = start; i < result->checks.count; i++)
            if ((int)result->checks.items[i].verdict == verdict)
                return &result->checks.items[i];
    return NULL;
}

const struct measure *headline_sft(const struct result *result)
{
    const struct measure *busy = &result->measures[MEASURE_SFT_OBSERVED];
    const struct measure *idle = &result->measures[MEASURE_SFT_IDLE];
    if (idle->kind == KIND_UNKNOWN || busy->kind == KIND_UNKNOWN)
        return idle->kind == KIND_UNKNOWN ? busy : idle;
    const struct measure *less = idle->value < busy->value ? idle : busy;
    const struct measure *more = less == idle ? busy : idle;
    /* A bound that reaches into the other's interval says nothing against it. */
    return less->kind == KIND_AT_LEAST && measure_is_known(more) && less->value >= more->low ? more
                                                                                             : less;
}

static bool sfts_differ(const struct result *result)
{
    const struct measure *retries = &result->measures[MEASURE_RETRIES];
    const struct measure *retries_idle = &result->measures[MEASURE_RETRIES_IDLE];
    const bool same_count = measure_is_known(retries) && measure_is_known(retries_idle) &&
                            retries->value == retries_idle->value;
    return !same_count &&
           measures_contradict(MEASURE_SFT_OBSERVED, &result->measures[MEASURE_SFT_OBSERVED],
                               &result->measures[MEASURE_SFT_IDLE]);
}

bool idle_leads(const struct result *result)
{
    const struct measure *busy = &result->measures[MEASURE_SFT_OBSERVED];
    const struct measure *idle = &result->measures[MEASURE_SFT_IDLE];
    return headline_sft(result) == idle && (busy->kind != idle->kind || sfts_differ(result));
}

double ladder_span(const struct result_ladder *ladder)
{
    double span = 0;
    ARRAY_EACH(gap, ladder->gaps)
        span += *gap;
    return span;
}

/* Resends that no timer caused are no stall, however far apart. */
static bool stalls_longer(const struct result_ladder *a, const struct result_ladder *b)
{
    if ((a->timeouts > 0) != (b->timeouts > 0))
        return a->timeouts > 0;
    return ladder_span(a) > ladder_span(b);
}

size_t longest_ladders(const struct result *result, const struct result_ladder **longest,
                       size_t most)
{
    size_t count = 0;
    ARRAY_EACH(ladder, result->ladders) {
        size_t place = count;
        for (; place > 0 && stalls_longer(ladder, longest[place - 1]); place--)
            if (place < most)
                longest[place] = longest[place - 1];
        if (place < most)
            longest[place] = ladder;
        count += count < most;
    }
    return count;
}

size_t sft_ladders(const struct result *result, const struct result_ladder *ladders[2])
{
    const bool idle = idle_leads(result);
    const enum ladder_role order[2] = {idle ? ROLE_SFT_IDLE : ROLE_SFT_OBSERVED,
                                       idle ? ROLE_SFT_OBSERVED : ROLE_SFT_IDLE};
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(order); i++) {
        ARRAY_EACH(ladder, result->ladders) {
            if (ladder->role == order[i]) {
                ladders[count++] = ladder;
                break;
            }
        }
    }
    return count;
}

struct phrase ladder_name(const struct result *result, const struct result_ladder *ladder)
{
    if (ladder->role != ROLE_NONE && result_was_probed(result))
        return phrase("application %s", ladder->role == ROLE_SFT_IDLE ? "idle" : "busy");
    return phrase("%s to %s", segment_labels[ladder->segment], endpoint_text(&ladder->dst).text);
}

struct phrase ladder_outcome(const struct result_ladder *ladder)
{
    struct phrase out = counted(ladder->gaps.count, "resend", "resends");
    if (ladder->timeouts == 0)
        phrase_append(&out, " (no timeout)");
    else if (ladder->timeouts != ladder->gaps.count)
        phrase_append(&out, " (%s)", counted(ladder->timeouts, "timeout", "timeouts").text);
    phrase_append(&out, " in %s, %s", seconds_phrase(ladder_span(ladder)).text,
                  ladder_end_labels[ladder->end]);
    return out;
}

struct trials trials_of(const struct result *result)
{
    struct trials trials = {NAN, NAN};
    ARRAY_EACH(outage, result->outages) {
        if (outage->survived == VERDICT_PASS)
            trials.survived = fmax(trials.survived, outage->duration);
        if (outage->survived == VERDICT_FAIL)
            trials.died = fmin(trials.died, outage->duration);
    }
    return trials;
}

static struct headline tell_trials(const struct result *result)
{
    const struct trials trials = trials_of(result);
    const struct phrase survived = seconds_phrase(trials.survived);
    const struct phrase died = seconds_phrase(trials.died);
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
            phrase("Connections survive an outage of at most %s.", seconds_phrase(sft->value).text);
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
                           seconds_phrase(ladder_span(longest)).text),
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
