#include "report/summary/survival_wording.h"

#include <math.h>

const char *const state_labels[STATE_COUNT] = {"Reply in flight", "Download", "Waiting"};
const char *const outage_labels[VERDICT_COUNT] = {"unknown", "survived", "died"};

const char sft_caveat[] =
    "The survivable failure time (SFT) is this end's only: its peers have limits of their own, "
    "and a trial with data in flight does not try a NAT's own timeout.";

static const char *const state_plurals[STATE_COUNT] = {"replies", "downloads",
                                                       "waiting connections"};
static const char *const state_clauses[STATE_COUNT] = {"with a reply in flight",
                                                       "during a download", "while waiting"};

/* A reason is its cause and then, after a semicolon, its remedy if it has one. */
static const char *remedy_in(const char *reason)
{
    const char *semicolon = reason ? strrchr(reason, ';') : NULL;
    return semicolon ? semicolon + 1 + strspn(semicolon + 1, " ") : NULL;
}

/* "; downloads were not tried (give the URL of a large file)", or nothing. */
static struct phrase untried_clause(const struct result *result)
{
    struct phrase states = {""};
    struct phrase remedies = {""};
    for (enum connection_state state = 0; state < STATE_COUNT; state++) {
        if (state_was_tried(result, state))
            continue;
        phrase_append(&states, "%s%s", states.text[0] ? " and " : "", state_plurals[state]);
        const char *remedy = remedy_in(why_not_tried(result, state));
        if (remedy && !strstr(remedies.text, remedy))
            phrase_append(&remedies, "%s%.90s", remedies.text[0] ? "; " : "", remedy);
    }
    if (!states.text[0])
        return states;
    struct phrase clause = phrase("; %s were not tried", states.text);
    if (remedies.text[0])
        phrase_append(&clause, " (%s)", remedies.text);
    return clause;
}

static void add_sentence(struct phrase *paragraph, const struct phrase sentence)
{
    if (sentence.text[0])
        phrase_append(paragraph, "%s%s", paragraph->text[0] ? " " : "", sentence.text);
}

static struct phrase login_advice(void)
{
    return phrase("A login has a timeout of its own, so a real session may last far longer: try "
                  "one with tprobe rehearse.");
}

static struct phrase letting_go(const struct result *result)
{
    const struct survival *survival = &result->survival;
    const struct measure *give_up = &result->measures[MEASURE_GIVE_UP];
    struct phrase times = {""};
    for (enum connection_state state = 0; survival->assessed && state < STATE_COUNT; state++) {
        const struct measure *time = &survival->states[state].lets_go;
        if (time->kind != KIND_UNKNOWN)
            phrase_append(&times, "%s%s %s", times.text[0] ? ", " : "",
                          measure_phrase(time, UNIT_SECONDS).text, state_clauses[state]);
    }
    if (!survival->assessed && give_up->kind != KIND_UNKNOWN)
        times = phrase("%s%s", measure_phrase(give_up, UNIT_SECONDS).text,
                       idle_leads(result) ? ", if kept busy" : "");
    return times.text[0] ? phrase("The server lets go after %s.", times.text) : times;
}

/* The same server may hold other connections, such as WebSockets, for that long. */
static struct phrase holding_on(const struct result *result)
{
    const struct measure *alone = &result->survival.states[STATE_REPLY].lets_go;
    const struct measure *held = &result->measures[MEASURE_GIVE_UP];
    if (!measure_is_known(alone) || !(alone->high < held->value))
        return (struct phrase){""};
    return phrase("Without its idle timeout, it resends for %s.",
                  measure_phrase(held, UNIT_SECONDS).text);
}

static struct phrase explain_difference(const struct result *result)
{
    const struct measure *busy = &result->measures[MEASURE_SFT_OBSERVED];
    const struct measure *idle = &result->measures[MEASURE_SFT_IDLE];
    if (!sfts_differ(result))
        return (struct phrase){""};
    if (idle->value < busy->value)
        return phrase("A kernel gives up sooner on the last reply, whose socket the server has "
                      "closed; kept busy, connections last %s.",
                      measure_phrase(busy, UNIT_SECONDS).text);
    return phrase("The SFT is with the application kept busy; a last reply lasts %s.",
                  measure_phrase(idle, UNIT_SECONDS).text);
}

/* ", limited by the send timeout during a download", or nothing. */
static struct phrase limit_clause(const struct survival *survival)
{
    if (survival->limited_by >= STATE_COUNT)
        return (struct phrase){""};
    const char *cause = survival->states[survival->limited_by].cause;
    return phrase(", limited%s%.90s %s", cause ? " by " : "", cause ? cause : "",
                  state_clauses[survival->limited_by]);
}

static struct phrase promise(const struct measure *sft)
{
    if (sft->kind == KIND_AT_MOST)
        return phrase("Connections survive an outage of at most %s",
                      spoken_phrase(sft->value).text);
    if (measure_is_known(sft) && sft->value <= 0)
        return phrase("Connections may die of the shortest outage");
    return phrase("Connections survive an outage of %s %s",
                  sft->kind == KIND_AT_LEAST ? "at least" : "up to",
                  promise_phrase(sft->value).text);
}

struct headline sft_headline(const struct result *result)
{
    const struct survival *survival = &result->survival;
    const struct measure *sft = headline_sft(result);
    const bool is_safe = sft == &result->measures[MEASURE_SFT_SAFE];
    struct headline headline = {.sentence = promise(sft), .detail = letting_go(result)};
    if (sft->kind == KIND_UNKNOWN) {
        headline.sentence = phrase("How long an outage connections survive is unknown.");
    } else if (survival->before_login) {
        phrase_append(&headline.sentence, "; only the time before a login was tried.");
    } else if (is_safe) {
        phrase_append(&headline.sentence, "%s%s.",
                      sft->kind == KIND_AT_LEAST ? "" : limit_clause(survival).text,
                      untried_clause(result).text);
        add_sentence(&headline.detail, holding_on(result));
    } else {
        phrase_append(&headline.sentence, " %s, on this path%s.", state_clauses[STATE_REPLY],
                      untried_clause(result).text);
        add_sentence(&headline.detail, explain_difference(result));
    }

    if (survival->before_login)
        add_sentence(&headline.detail, login_advice());
    else if (!measure_is_known(sft) && sft->reason)
        add_sentence(&headline.detail,
                     phrase("%s: %s.", sft->kind == KIND_UNKNOWN ? "Why" : "The SFT is a bound",
                            sft->reason));
    return headline;
}

/* " during a download", for the states that died of the shortest fatal outage. */
static struct phrase fatal_states(const struct result *result, double shortest)
{
    bool died[STATE_COUNT] = {false};
    ARRAY_EACH(outage, result->outages)
        for (enum connection_state state = 0; state < STATE_COUNT; state++)
            died[state] |= outage->has_states && outage->duration <= shortest &&
                           outage->states[state].survived == VERDICT_FAIL;
    struct phrase clause = {""};
    for (enum connection_state state = 0; state < STATE_COUNT; state++)
        if (died[state])
            phrase_append(&clause, "%s %s", clause.text[0] ? " or" : "", state_clauses[state]);
    return clause;
}

struct headline trials_headline(const struct result *result)
{
    const struct trials trials = trials_of(result);
    const struct phrase survived = spoken_phrase(trials.survived);
    const struct phrase died =
        phrase("%s%s", spoken_phrase(trials.died).text, fatal_states(result, trials.died).text);
    const struct phrase untried = untried_clause(result);
    struct headline headline = {.alarming = !isnan(trials.died)};
    if (isnan(trials.survived) && isnan(trials.died))
        headline.sentence = phrase("Whether connections survive the outage is unknown.");
    else if (isnan(trials.survived))
        headline.sentence = phrase("The connection did not survive an outage of %s.", died.text);
    else if (isnan(trials.died))
        headline.sentence =
            phrase("The connection survived an outage of %s%s.", survived.text, untried.text);
    else
        headline.sentence = phrase("A connection survived an outage of %s, but not one of %s%s.",
                                   survived.text, died.text, untried.text);
    if (result->survival.before_login)
        headline.detail = login_advice();
    return headline;
}

struct phrase outcome_phrase(const struct state_outcome *outcome)
{
    static const char *const plain[VERDICT_COUNT] = {
        [VERDICT_UNKNOWN] = "the run ended first",
        [VERDICT_PASS] = "the connection carried on",
        [VERDICT_FAIL] = "the transfer never resumed",
    };
    if (outcome->survived != VERDICT_PASS || isnan(outcome->stall))
        return phrase("%s", outcome->reason ? outcome->reason : plain[outcome->survived]);
    return phrase("resumed after a stall of %s%s%s", spoken_phrase(outcome->stall).text,
                  outcome->reason ? "; " : "", outcome->reason ? outcome->reason : "");
}

struct phrase outage_phrase(const struct outage *outage)
{
    return outcome_phrase(&(struct state_outcome){outage->survived, outage->stall, outage->reason});
}

struct phrase limit_phrase(const struct state_limit *limit)
{
    if (!limit->tried)
        return phrase("not tried");
    if (limit->sft.kind == KIND_UNKNOWN || limit->sft.kind == KIND_AT_MOST)
        return measure_phrase(&limit->sft, UNIT_SECONDS);
    return phrase("%s%s", measure_kind_prefixes[limit->sft.kind],
                  promise_phrase(limit->sft.value).text);
}
