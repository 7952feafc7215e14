/* The JUnit report: a suite per host, a case per rule, per outage trial and per required state.
 * When a result has a gate, the failures are what breaks it and the errors are what it required in
 * vain, so that a CI server agrees with the exit status. */
#include "report/data/junit.h"
#include "report/summary/event_wording.h"
#include "report/summary/survival_wording.h"
#include "report/writer.h"
#include "result/requirement.h"

static const enum junit_outcome outcomes[VERDICT_COUNT] = {
    [VERDICT_UNKNOWN] = JUNIT_SKIPPED,
    [VERDICT_PASS] = JUNIT_PASSED,
    [VERDICT_FAIL] = JUNIT_FAILED,
};

static const char outside_gate[] = "failed, but outside the gate";

/* Without a level every rule counts, unless the question was an outage. */
static bool fails_the_suite(const struct result *result, const struct check *check)
{
    if (result->gate.fail_on != GATE_NONE || result_asks_outage(result))
        return check_breaks_gate(check, &result->gate);
    return !check_is_allowed(check, &result->gate);
}

static void set_unsettled(struct junit_case *test, struct phrase *message, const char *reason)
{
    test->outcome = JUNIT_ERROR;
    test->type = "unsettled";
    *message = phrase("required, and not settled: %s", reason);
}

static void add_check(struct junit_suite *suite, const struct result *result,
                      const struct check *check, const requirement_list *requirements)
{
    const char *observed = check->observed ? check->observed : "";
    const char *level = level_names[check->level];
    const struct phrase title = phrase("%s (%s)", check->title ? check->title : "", level);
    const struct phrase expectation =
        phrase("expected: %s", check->expected ? check->expected : "");
    const struct phrase observation = phrase("observed: %s", observed);
    const struct phrase frames = frames_phrase(&check->frames);
    struct junit_case test = {
        .name = check->rule,
        .outcome = outcomes[check->verdict],
        .type = level,
        .lines = {title.text, expectation.text, observation.text, frames.text, check->remark},
    };
    struct phrase message = {""};
    if (check->verdict == VERDICT_FAIL && !fails_the_suite(result, check)) {
        test.outcome = JUNIT_SKIPPED;
        message = phrase(
            "%s: %s", check_is_allowed(check, &result->gate) ? "failed, but allowed" : outside_gate,
            observed);
    }
    ARRAY_EACH(requirement, *requirements)
        if (requirement->check == check && requirement->unsettled)
            set_unsettled(&test, &message, requirement->unsettled);
    test.message = message.text[0] ? message.text : observed;
    junit_add(suite, &test);
}

/* For one that has no rule's case to tell of it. */
static void add_requirement(struct junit_suite *suite, const struct requirement *requirement)
{
    const struct phrase name = phrase("require-%s", requirement->name);
    struct phrase message = {""};
    struct junit_case test = {.name = name.text, .outcome = JUNIT_PASSED, .message = message.text};
    if (requirement->unsettled)
        set_unsettled(&test, &message, requirement->unsettled);
    junit_add(suite, &test);
}

static void add_outage(struct junit_suite *suite, const struct outage *outage, bool gated)
{
    const bool excused = outage->survived == VERDICT_FAIL && !gated;
    const struct phrase outcome = outage_phrase(outage);
    struct phrase states[STATE_COUNT] = {0};
    for (enum connection_state state = 0; outage->has_states && state < STATE_COUNT; state++)
        states[state] =
            phrase("%s: %s (%s)", state_names[state], outage_labels[outage->states[state].survived],
                   outcome_phrase(&outage->states[state]).text);
    junit_add(suite, &(struct junit_case){
                         .name = phrase("outage-%gs", outage->duration).text,
                         .outcome = excused ? JUNIT_SKIPPED : outcomes[outage->survived],
                         .type = "outage",
                         .message = excused ? phrase("%s: %s", outside_gate, outcome.text).text
                                            : outcome.text,
                         .lines = {outcome.text, states[STATE_REPLY].text,
                                   states[STATE_DOWNLOAD].text, states[STATE_WAITING].text},
                     });
}

static void end_suite(struct junit_suite *suite, const struct result *result)
{
    const struct headline headline = headline_of(result);
    ARRAY(struct phrase) events = {0};
    ARRAY_EACH(event, result->events)
        ARRAY_PUSH(events, event_sentence(result, event));

    ARRAY(const char *) lines = {0};
    ARRAY_PUSH(lines, headline.sentence.text);
    ARRAY_PUSH(lines, headline.detail.text);
    ARRAY_EACH(sentence, events)
        ARRAY_PUSH(lines, sentence->text);
    ARRAY_EACH(note, result->notes)
        ARRAY_PUSH(lines, *note);
    junit_end(suite, lines.items, lines.count);
    ARRAY_FREE(lines);
    ARRAY_FREE(events);
}

static void write_suite(struct report *report, const struct result *result)
{
    const struct phrase host = host_phrase(result);
    struct junit_suite suite = {.stream = report->stream, .name = host.text};
    if (!result_is_ok(result))
        junit_add(&suite, &(struct junit_case){
                              .name = "measured",
                              .outcome = strcmp(result->status, "excluded") == 0 ? JUNIT_SKIPPED
                                                                                 : JUNIT_ERROR,
                              .type = result->status,
                              .message = result->error,
                          });
    requirement_list requirements = requirements_of(result);
    ARRAY_EACH(check, result->checks)
        add_check(&suite, result, check, &requirements);
    ARRAY_EACH(outage, result->outages)
        add_outage(&suite, outage, result->gate.outages || result->gate.fail_on == GATE_NONE);
    ARRAY_EACH(requirement, requirements)
        if (!requirement->check)
            add_requirement(&suite, requirement);
    ARRAY_FREE(requirements);
    end_suite(&suite, result);
}

static void begin(struct report *report)
{
    fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"tprobe\">\n",
          report->stream);
}

static void end(struct report *report)
{
    ARRAY_EACH(listing, report->listings)
        if (listing->entries.count > 0 && listing->section->junit)
            listing->section->junit(report->stream, &listing->entries);
    fputs("</testsuites>\n", report->stream);
}

const struct writer junit_writer = {.open = begin, .add = write_suite, .close = end};
