/* The JUnit report: a suite per host, a case per rule and per outage trial. When the run has a
 * gate, the failures are what breaks it, so that a CI server agrees with the exit status. */
#include "report/data/junit.h"
#include "report/summary/event_wording.h"
#include "report/summary/survival_wording.h"
#include "report/writer.h"

static const enum junit_outcome outcomes[VERDICT_COUNT] = {
    [VERDICT_UNKNOWN] = JUNIT_SKIPPED,
    [VERDICT_PASS] = JUNIT_PASSED,
    [VERDICT_FAIL] = JUNIT_FAILED,
};

static const char outside_gate[] = "failed, but outside the gate";

static void add_check(struct junit_suite *suite, const struct check *check, enum gate gate)
{
    const bool excused = check->verdict == VERDICT_FAIL && !check_breaks_gate(check, gate);
    const char *observed = check->observed ? check->observed : "";
    junit_add(
        suite,
        &(struct junit_case){
            .name = check->rule,
            .outcome = excused ? JUNIT_SKIPPED : outcomes[check->verdict],
            .type = level_names[check->level],
            .message = excused ? phrase("%s: %s", outside_gate, observed).text : observed,
            .lines = {phrase("%s (%s)", check->title ? check->title : "", level_names[check->level])
                          .text,
                      phrase("expected: %s", check->expected ? check->expected : "").text,
                      phrase("observed: %s", observed).text, frames_phrase(&check->frames).text,
                      check->remark},
        });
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

/* Without a gate every rule counts, unless the question was an outage. */
static enum gate rule_gate(const struct report *report, const struct result *result)
{
    const bool asks_outage = result->outages.count > 0 || report->settings.gates_outages;
    return report->settings.gate != GATE_NONE || asks_outage ? report->settings.gate : GATE_SHOULD;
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
    const struct report_settings *settings = &report->settings;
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
    ARRAY_EACH(check, result->checks)
        add_check(&suite, check, rule_gate(report, result));
    ARRAY_EACH(outage, result->outages)
        add_outage(&suite, outage, settings->gates_outages || settings->gate == GATE_NONE);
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
