#include "cli/files/gatekeeper.h"

#include "cli/message.h"
#include "report/summary/wording.h"
#include "result/requirement.h"

/* Enough for every rule and state of one host. A capture may have thousands of senders. */
enum {
    MOST_TOLD = 20
};

static const enum exit_status statuses[VERDICT_COUNT] = {
    [VERDICT_UNKNOWN] = EXIT_NOT_MEASURED,
    [VERDICT_PASS] = EXIT_DONE,
    [VERDICT_FAIL] = EXIT_GATE_FAILED,
};

static enum exit_status judge_requirements(struct gatekeeper *keeper, const struct result *result)
{
    const size_t before = keeper->unsettled;
    requirement_list requirements = requirements_of(result);
    ARRAY_EACH(each, requirements)
        if (each->unsettled && keeper->unsettled++ < MOST_TOLD)
            repeat_error("%s: %s is required, and was not settled: %s", host_phrase(result).text,
                         each->name, each->unsettled);
    ARRAY_FREE(requirements);
    return keeper->unsettled > before ? EXIT_NOT_MEASURED : EXIT_DONE;
}

enum exit_status gatekeeper_judge(struct gatekeeper *keeper, struct result *result)
{
    const struct options *options = keeper->options;
    const bool live = command_is_live(options->command);
    struct gate *gate = &result->gate;
    if (live || options->gate.fail_on != GATE_NONE)
        gate_free(gate);
    gate_extend(gate, &options->gate);

    /* A failure in a file was still read, and an exclusion is what the user asked for. */
    const bool judged = live || (!gate_is_empty(&options->gate) && gate_can_fail(gate));
    if (!judged || strcmp(result->status, "excluded") == 0)
        return EXIT_DONE;
    keeper->hosts++;
    if (!result_is_ok(result))
        return EXIT_NOT_MEASURED;

    enum exit_status status = judge_requirements(keeper, result);
    ARRAY_EACH(check, result->checks)
        if (check_breaks_gate(check, gate))
            status = exit_gravest(status, EXIT_GATE_FAILED);
    ARRAY_EACH(outage, result->outages)
        if (gate->outages)
            status = exit_gravest(status, statuses[outage->survived]);
    return status;
}

enum exit_status gatekeeper_judge_rehearsal(struct gatekeeper *keeper, struct rehearsal *rehearsal)
{
    const struct options *options = keeper->options;
    rehearsal->requires_recovery |= options->requires_recovery;
    if (!command_is_live(options->command) && !options->requires_recovery)
        return EXIT_DONE;
    keeper->rehearsals++;
    return statuses[rehearsal_outcome(rehearsal).verdict];
}

enum exit_status gatekeeper_finish(const struct gatekeeper *keeper)
{
    const struct options *options = keeper->options;
    if (keeper->unsettled > MOST_TOLD)
        repeat_error(
            "%s not settled; -f junit lists them all",
            counted(keeper->unsettled - MOST_TOLD, "more requirement was", "more requirements were")
                .text);
    if (options->gate.required.count > 0 && keeper->hosts == 0)
        return fail(EXIT_NOT_MEASURED, "there is no host for --require to judge; check the %s",
                    command_is_live(options->command) ? "targets" : "input");
    if (options->requires_recovery && keeper->rehearsals == 0)
        return fail(EXIT_NOT_MEASURED, "there is no rehearsal for --require recovery to judge; "
                                       "give a result of 'tprobe rehearse'");
    return EXIT_DONE;
}
