/* Each rule against a simulated sender that breaks it alone. */
#include "expect.h"
#include "sim/sim.h"

static struct scenario conforming(void)
{
    return (struct scenario){.stack = stack_conforming(), .path.rtt = 30 * MILLISECOND};
}

static void check_breaks(struct scenario scenario, const char *rule, enum level level,
                         const char *file, int line)
{
    for (scenario.seed = 0; scenario.seed < 5; scenario.seed++) {
        struct result *result = simulate(&scenario, NULL);
        _assert_string_equal(rules_with(result, VERDICT_FAIL).text, rule, file, line);
        const struct check *check = check_of(result, rule);
        _assert_int_equal(check->level, level, file, line);
        _assert_true(check->frames.count >= 2 && check->expected && check->observed, "evidence",
                     file, line);
        _assert_int_equal(result->conformance,
                          level == LEVEL_MUST ? CONFORMANCE_VIOLATES : CONFORMANCE_DEVIATES, file,
                          line);
        result_free(result);
    }
}

#define assert_breaks(change, rule, level)                                                         \
    do {                                                                                           \
        struct scenario broken = conforming();                                                     \
        struct stack_settings *stack = &broken.stack;                                              \
        (change);                                                                                  \
        check_breaks(broken, rule, level, __FILE__, __LINE__);                                     \
    } while (0)

TEST(a_sender_that_follows_the_rfc_conforms)
{
    const struct scenario scenario = conforming();
    struct result *result = simulate(&scenario, NULL);
    assert_string_equal(rules_with(result, VERDICT_PASS).text,
                        "2.1 2.2 2.3 2.4 2.5 3 4 5.2 5.3 5.4 5.5 5.7 r2");
    assert_int_equal(result->conformance, CONFORMANCE_CONFORMS);
    result_free(result);
}

TEST(waiting_longer_than_required_passes)
{
    struct scenario scenario = conforming();
    scenario.stack.initial = 6 * SECOND;
    scenario.stack.k = 8;
    scenario.stack.backoff = 3;
    scenario.stack.cap = 200 * SECOND;
    struct result *result = simulate(&scenario, NULL);
    assert_string_equal(rules_with(result, VERDICT_FAIL).text, "");
    static const char *const rules[] = {"2.1", "2.2", "2.3", "2.5", "5.5", "5.7"};
    for (size_t i = 0; i < COUNT_OF(rules); i++)
        assert_int_equal(check_of(result, rules[i])->verdict, VERDICT_PASS);
    result_free(result);
}

TEST(thresholds_are_caught_alone)
{
    assert_breaks(stack->initial = 500 * MILLISECOND, "2.1", LEVEL_SHOULD);
    assert_breaks((stack->floor = 200 * MILLISECOND, stack->retries = 10), "2.4", LEVEL_SHOULD);
    assert_breaks(stack->cap = 30 * SECOND, "2.5", LEVEL_MUST);
    assert_breaks(stack->after_syn_loss = SECOND, "5.7", LEVEL_MUST);
}

TEST(giving_up_early_fails_its_own_rule_and_not_rfc_6298)
{
    struct scenario scenario = conforming();
    scenario.stack.retries = 4;
    struct result *result = simulate(&scenario, NULL);
    assert_string_equal(rules_with(result, VERDICT_FAIL).text, "r2");
    assert_int_equal(result->conformance, CONFORMANCE_CONFORMS);
    result_free(result);
}

TEST(a_wrong_formula_is_a_must_and_wrong_gains_a_should)
{
    assert_breaks(stack->k = 2, "2.2", LEVEL_MUST);
    assert_breaks(stack->k = 1, "2.2", LEVEL_MUST);
    assert_breaks(stack->flaw = FLAW_WRONG_ORDER, "2.3", LEVEL_MUST);
    assert_breaks(stack->alpha = 0.5, "2.3", LEVEL_SHOULD);
    assert_breaks(stack->beta = 0.5, "2.3", LEVEL_SHOULD);
    for (duration tick = 10 * MILLISECOND; tick < SECOND; tick *= 10)
        assert_breaks(
            (stack->flaw = FLAW_NO_VARIANCE_FLOOR, stack->heartbeat = true, stack->tick = tick),
            "4", LEVEL_MUST);
}

TEST(faults_of_backing_off_are_caught_alone)
{
    assert_breaks(stack->flaw = FLAW_TIMES_FIRST_COPY, "3", LEVEL_MUST);
    assert_breaks(stack->flaw = FLAW_TIMES_LAST_COPY, "3", LEVEL_MUST);
    assert_breaks((stack->backoff = 1.5, stack->retries = 12), "5.5", LEVEL_MUST);
    assert_breaks((stack->backoff = 1, stack->retries = 110), "5.5", LEVEL_MUST);
}

TEST(faults_of_timer_care_are_caught_alone)
{
    assert_breaks(stack->flaw = FLAW_NEVER_STOPS, "5.2", LEVEL_SHOULD);
    assert_breaks(stack->flaw = FLAW_NEVER_RESTARTS, "5.3", LEVEL_SHOULD);
    assert_breaks(stack->flaw = FLAW_RESENDS_LAST, "5.4", LEVEL_SHOULD);
}

TEST(a_tail_loss_probe_is_no_violation)
{
    struct scenario scenario = conforming();
    scenario.stack.probes_tail = true;
    struct result *result = simulate(&scenario, NULL);
    assert_int_equal(result->conformance, CONFORMANCE_CONFORMS);
    result_free(result);
}

TEST(an_ack_of_part_of_a_segment_is_no_test_of_the_restart)
{
    struct scenario scenario = conforming();
    scenario.stack.least_mss = 536;
    struct result *result = simulate(&scenario, NULL);
    assert_string_equal(rules_with(result, VERDICT_FAIL).text, "");
    assert_int_equal(check_of(result, "5.3")->verdict, VERDICT_PASS);
    assert_int_equal(check_of(result, "5.4")->verdict, VERDICT_PASS);
    result_free(result);
}

static void expect_failures(const struct stack_settings *stack, enum standard standard,
                            const char *rules)
{
    const struct scenario scenario = {
        .stack = *stack, .path.rtt = MILLISECOND, .standard = standard};
    struct result *result = simulate(&scenario, NULL);
    assert_string_equal(rules_with(result, VERDICT_FAIL).text, rules);
    result_free(result);
}

TEST(older_standards_judge_the_same_evidence_by_their_own_values)
{
    struct stack_settings stack = stack_conforming();
    expect_failures(&stack, STANDARD_RFC2988, "2.1");
    stack.floor = 2 * SECOND;
    expect_failures(&stack, STANDARD_RFC1122, "initial floor cap");

    stack = stack_conforming();
    stack.initial = 3 * SECOND;
    stack.tick = 500 * MILLISECOND;
    stack.heartbeat = true;
    stack.after_syn_loss = 0;
    expect_failures(&stack, STANDARD_RFC2988, "");

    stack = stack_conforming();
    stack.initial = 3 * SECOND;
    stack.floor = 200 * MILLISECOND;
    stack.cap = 240 * SECOND;
    stack.retries = 12;
    expect_failures(&stack, STANDARD_RFC1122, "");
    stack.backoff = 1;
    stack.retries = 600;
    expect_failures(&stack, STANDARD_RFC1122, "backoff syn");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sender_that_follows_the_rfc_conforms),
        cmocka_unit_test(waiting_longer_than_required_passes),
        cmocka_unit_test(thresholds_are_caught_alone),
        cmocka_unit_test(giving_up_early_fails_its_own_rule_and_not_rfc_6298),
        cmocka_unit_test(a_wrong_formula_is_a_must_and_wrong_gains_a_should),
        cmocka_unit_test(faults_of_backing_off_are_caught_alone),
        cmocka_unit_test(faults_of_timer_care_are_caught_alone),
        cmocka_unit_test(a_tail_loss_probe_is_no_violation),
        cmocka_unit_test(an_ack_of_part_of_a_segment_is_no_test_of_the_restart),
        cmocka_unit_test(older_standards_judge_the_same_evidence_by_their_own_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
