#include "inference/survival/outages.h"

#include <math.h>

#include "inference/survival/judge.h"

/* A state's connections in one trial, boiled down. */
struct tally {
    struct state_outcome worst;
    unsigned count, survived, died;
    bool spoiled; /* an event cut one short */
};

static unsigned badness(enum verdict verdict)
{
    return verdict == VERDICT_FAIL ? 2 : verdict == VERDICT_UNKNOWN;
}

static void take_worse(struct state_outcome *worst, struct state_outcome other)
{
    const double stall = fmax(worst->stall, other.stall);
    if (badness(other.survived) > badness(worst->survived) ||
        (other.survived == worst->survived && !worst->reason))
        *worst = other;
    worst->stall = worst->survived == VERDICT_PASS ? stall : NAN;
}

static bool is_trial(const struct trial_record *record)
{
    return record->mark.asked && record->mark.length != TRIAL_CONTROL && record->announced;
}

static bool belongs(const struct trial_record *record, const struct trial_mark *mark)
{
    return is_trial(record) && record->mark.length == mark->length &&
           record->mark.round == mark->round && record->mark.state == mark->state;
}

static struct tally tally_up(const struct observations *observed, const struct trial_mark *mark,
                             const struct habits *habits, struct result *result)
{
    struct tally tally = {.worst = {VERDICT_PASS, NAN, NULL}};
    ARRAY_EACH(record, observed->spoiled_trials)
        tally.spoiled |= record->mark.state == mark->state;
    ARRAY_EACH(record, observed->trials) {
        if (!belongs(record, mark))
            continue;
        const struct state_outcome outcome = judge_trial(record, habits, result);
        take_worse(&tally.worst, outcome);
        tally.count++;
        tally.survived += outcome.survived == VERDICT_PASS;
        tally.died += outcome.survived == VERDICT_FAIL;
    }
    if (tally.died && observed->losses.count)
        tally.worst.reason = result_text(
            result, "%s, but the path may have lost what would have saved it; use --repeat",
            tally.worst.reason);
    else if (tally.died && tally.survived)
        tally.worst.reason = result_text(
            result,
            "%s, on %u of %u connections: unlike servers share the address, or the limit is close",
            tally.worst.reason, tally.died, tally.count);
    return tally;
}

/* Why the service does not allow the state; NULL if it does. */
static const char *obstacle(enum connection_state state, const struct tally *tally,
                            const struct habits *habits)
{
    if (state == STATE_DOWNLOAD && habits->crowded && !tally->count)
        return CROWDED;
    if (state == STATE_DOWNLOAD) {
        const bool unfinished = habits->download_bytes > 0 && !habits->download_ended;
        const bool unseen = tally->spoiled && !habits->download_ended;
        return tally->died || unfinished || unseen || habits_allow_download(habits)
                   ? NULL
                   : why_no_download(habits);
    }
    if (state == STATE_WAITING && habits->idle_close == IDLE_CLOSE_PROMPT)
        return NEVER_WAITS;
    if (state == STATE_WAITING && !tally->count && !tally->spoiled && habits->watched <= 0)
        return "no connection came to rest; name a request with a short reply";
    return NULL;
}

static const char *why_spoiled(const struct observations *observed)
{
    return disturbances_end_in_silence(&observed->events)
               ? "the host stopped answering during the trial; probe again when it is back"
               : "the trial was disturbed, and no time was left to repeat it; raise --max-time";
}

static struct outage outage_of(const struct observations *observed, struct trial_mark mark,
                               const struct habits *habits, struct result *result)
{
    struct outage outage = {.duration = duration_seconds(mark.length), .has_states = true};
    struct state_outcome worst = {VERDICT_PASS, NAN, NULL};
    for (mark.state = 0; mark.state < STATE_COUNT; mark.state++) {
        const struct tally tally = tally_up(observed, &mark, habits, result);
        struct state_outcome *state = &outage.states[mark.state];
        *state = (struct state_outcome){VERDICT_UNKNOWN, NAN, obstacle(mark.state, &tally, habits)};
        if (state->reason)
            continue;
        if (tally.count)
            *state = tally.worst;
        else
            state->reason = tally.spoiled
                                ? why_spoiled(observed)
                                : "no connection got as far as the outage; raise --max-time";
        if (mark.state == STATE_WAITING)
            take_worse(state, judge_idle_timeout(habits, outage.duration, result));
        take_worse(&worst, *state);
    }
    outage.survived = worst.survived;
    outage.stall = worst.stall;
    outage.reason = worst.survived == VERDICT_PASS ? NULL : worst.reason;
    return outage;
}

static int compare_marks(const void *a, const void *b)
{
    const struct trial_mark *left = a;
    const struct trial_mark *right = b;
    if (left->length != right->length)
        return left->length > right->length ? 1 : -1;
    return (left->round > right->round) - (left->round < right->round);
}

void list_tried_outages(struct result *result, const struct observations *observed,
                        const struct habits *habits)
{
    ARRAY(struct trial_mark) marks = {0};
    ARRAY_EACH(record, observed->trials)
        if (is_trial(record))
            ARRAY_PUSH(marks, record->mark);
    ARRAY_EACH(record, observed->spoiled_trials)
        if (is_trial(record))
            ARRAY_PUSH(marks, record->mark);
    ARRAY_SORT(marks, compare_marks);
    ARRAY_EACH(mark, marks) {
        if (mark > marks.items && !compare_marks(mark, mark - 1))
            continue;
        const struct outage outage = outage_of(observed, *mark, habits, result);
        ARRAY_PUSH(result->outages, outage);
    }
    ARRAY_FREE(marks);
}
