/* Claims about outages, against ordinary clients of the same simulated server. */
#include <stdio.h>

#include "expect.h"
#include "packet/trial_mark.h"
#include "sim/behaviours.h"
#include "sim/real_client.h"
#include "sim/score.h"

#define MS MILLISECOND
#define LEAST_SHARE_OF_TRUTH 0.7

enum {
    RTT_STEPS = 30, /* from 0 to SAFE_RTT_MOST */
    LARGE_FILE = 64 << 20,
};

static bool allows(const struct stack_settings *stack, enum connection_state state)
{
    return state == STATE_REPLY || (state == STATE_DOWNLOAD ? stack->file : stack->keepalive_idle);
}

static bool every_client_survives(const struct stack_settings *stack, double seconds)
{
    struct outage_case outage = {.length = time_max(1, duration_scale(SECOND, seconds))};
    for (outage.state = 0; outage.state < STATE_COUNT; outage.state++)
        for (outage.seed = 0; outage.seed <= RTT_STEPS && allows(stack, outage.state);
             outage.seed++) {
            const double share = (double)outage.seed / RTT_STEPS;
            outage.rtt = time_max(MS / 10, duration_scale(SECOND, SAFE_RTT_MOST * share));
            if (!real_client_survives(stack, &outage))
                return false;
        }
    return true;
}

static double longest_safe_outage(const struct stack_settings *stack, double most)
{
    double survived = 0;
    while (most - survived > 0.01 * most && most > 0.01) {
        const double middle = (survived + most) / 2;
        *(every_client_survives(stack, middle) ? &survived : &most) = middle;
    }
    return survived;
}

static struct scenario random_service(uint64_t seed)
{
    struct scenario scenario = random_conforming(seed);
    struct stack_settings *stack = &scenario.stack;
    struct random random = {~seed};
    if (PICK(&random, 0, 1)) {
        *stack = stack_linux();
        stack->deadline = PICK(&random, 12600, 25400, 51000, 102200, 924600) * MS;
    }
    if (PICK(&random, 0, 0, 1)) {
        stack->page = stack_conforming().page; /* the range that discovery asks for */
        stack->file = LARGE_FILE;
        stack->send_timeout = PICK(&random, 0, 30, 50, 60, 300) * SECOND;
    }
    if (PICK(&random, 0, 0, 1)) {
        stack->keepalive_idle = PICK(&random, 3, 10, 15) * SECOND;
        stack->keepalive_interval = PICK(&random, 2, 5, 15) * SECOND;
        stack->keepalive_probes = (unsigned)PICK(&random, 3, 5, 9);
    }
    return scenario;
}

/* The goal is 70% of the truth in every run. Where the error in an RTO or a deadline spans a rung,
 * sft_safe must take the lower one, so one run in 12 falls short: see docs/failover.md. */
TEST(the_safe_outage_is_never_above_the_truth_and_seldom_far_below)
{
    unsigned runs = 0;
    unsigned known = 0;
    unsigned bold = 0;
    unsigned timid = 0;
    struct scores scores = {0};
    EACH_SEED(seed, 100) {
        const struct scenario scenario = random_service(seed);
        struct result *result = simulate(&scenario, NULL);
        const struct measure *safe = &result->measures[MEASURE_SFT_SAFE];
        score_settings(&scores, "service", &scenario, result);
        runs++;
        known += measure_is_known(safe);
        const bool too_bold =
            safe->kind != KIND_UNKNOWN && !every_client_survives(&scenario.stack, safe->value);
        const bool too_timid =
            safe->kind != KIND_UNKNOWN &&
            every_client_survives(&scenario.stack, safe->value / LEAST_SHARE_OF_TRUTH);
        if (too_bold || too_timid) {
            printf("seed %u: sft_safe is %g (%s), truly %g\n", (unsigned)seed, safe->value,
                   state_names[result->survival.limited_by],
                   longest_safe_outage(&scenario.stack, 60 * 60));
        }
        bold += too_bold;
        timid += too_timid;
        result_free(result);
    }
    printf("sft_safe known in %u of %u, above the truth in %u, under 70%% of it in %u\n", known,
           runs, bold, timid);
    assert_true(scores_are_honest(&scores, 0.7));
    assert_int_equal(bold, 0);
    assert_in_range(timid, 0, runs / 10);
    assert_in_range(known, 3 * runs / 4, runs);
}

static struct scenario web_server(void)
{
    struct scenario scenario = {.stack = stack_linux(), .path.rtt = 40 * MS, .seed = 1};
    scenario.stack.file = LARGE_FILE;
    scenario.stack.send_timeout = MINUTE;
    return scenario;
}

TEST(a_send_timeout_is_found_in_no_more_time_than_the_ladder_and_within_the_byte_ceiling)
{
    struct scenario scenario = web_server();
    scenario.plan.max_time = 20 * MINUTE;
    scenario.stack.file = 0;
    struct tally plain;
    result_free(simulate(&scenario, &plain));
    scenario.stack.file = LARGE_FILE;
    for (duration timeout = 0; timeout <= 10 * MINUTE; timeout = 3 * timeout + 20 * SECOND) {
        scenario.stack.send_timeout = timeout;
        struct tally tally;
        struct result *result = simulate(&scenario, &tally);
        const struct measure *lets_go = &result->survival.states[STATE_DOWNLOAD].lets_go;
        const double give_up = result->measures[MEASURE_GIVE_UP].value;
        assert_between(timeout ? duration_seconds(timeout) : give_up, lets_go->low, lets_go->high);
        assert_between(lets_go->high / lets_go->low, 1, 1.25);
        /* Without a timeout, the last steps begin only when the kernel has given up. */
        assert_in_range(tally.elapsed, 0, plain.elapsed + (timeout ? 0 : plain.elapsed / 10));
        assert_in_range(tally.drawn, TRIAL_PROOF_BYTES, plan_download_bytes(&scenario.plan));
        result_free(result);
    }
}

TEST(an_outage_trial_agrees_with_a_real_client_in_each_state)
{
    static const duration outages[] = {5 * SECOND, 20 * SECOND, 45 * SECOND, 150 * SECOND};
    struct scenario scenario = web_server();
    scenario.stack.deadline = 100 * SECOND;
    scenario.stack.send_timeout = 50 * SECOND;
    scenario.stack.keepalive_idle = 10 * SECOND;
    scenario.stack.keepalive_interval = 5 * SECOND;
    scenario.stack.keepalive_probes = 3;
    scenario.plan = (struct plan){.outages = outages, .outage_count = COUNT_OF(outages)};
    struct result *result = simulate(&scenario, NULL);
    assert_int_equal(result->outages.count, COUNT_OF(outages));
    for (size_t i = 0; i < COUNT_OF(outages); i++) {
        struct outage_case real = {.rtt = scenario.path.rtt, .length = outages[i]};
        unsigned deaths = 0;
        for (real.state = 0; real.state < STATE_COUNT; real.state++) {
            const bool survived = real_client_survives(&scenario.stack, &real);
            assert_int_equal(result->outages.items[i].states[real.state].survived,
                             survived ? VERDICT_PASS : VERDICT_FAIL);
            deaths += !survived;
        }
        assert_int_equal(deaths, i);
    }
    result_free(result);
}

TEST(keepalive_settings_are_measured)
{
    struct scenario scenario = {.stack = stack_linux(), .path.rtt = 150 * MS};
    scenario.stack.keepalive_idle = 300 * SECOND;
    scenario.stack.keepalive_interval = 100 * SECOND;
    scenario.stack.keepalive_probes = 3;
    struct result *result = simulate(&scenario, NULL);
    assert_measure(result, MEASURE_KEEPALIVE_IDLE, 300, 0.05);
    assert_measure(result, MEASURE_KEEPALIVE_INTERVAL, 100, 0.05);
    assert_measure(result, MEASURE_KEEPALIVE_PROBES, 3, 0);
    assert_measure(result, MEASURE_SFT_WAITING, 200, 0.05);
    assert_int_equal(result->survival.limited_by, STATE_WAITING);
    result_free(result);
}

TEST(a_state_that_was_not_met_is_unknown_with_its_remedy)
{
    struct scenario scenario = {.stack = stack_conforming(), .path.rtt = MS};
    struct result *result = simulate(&scenario, NULL);
    assert_kind(result, MEASURE_SFT_DOWNLOAD, KIND_UNKNOWN);
    assert_mentions(result->measures[MEASURE_SFT_DOWNLOAD].reason, "large file");
    assert_kind(result, MEASURE_KEEPALIVE_IDLE, KIND_AT_LEAST);
    assert_int_equal(result->survival.limited_by, STATE_REPLY);
    result_free(result);
}

TEST(no_outage_is_safe_with_a_sender_that_never_resends)
{
    struct scenario scenario = {.stack = stack_conforming(), .path.rtt = MS};
    scenario.stack.never_resends = true;
    struct result *result = simulate(&scenario, NULL);
    assert_measure(result, MEASURE_SFT_SAFE, 0, 0);
    assert_true(result->survival.states[STATE_REPLY].tried);
    result_free(result);
}

enum path {
    CLEAN,
    LOSSY
};

static bool overstates_an_odd_stack(uint64_t seed, enum path path)
{
    struct scenario scenario = random_conforming(seed);
    const struct behaviour *behaviour = behaviour_at(seed % behaviour_count());
    behaviour->apply(&scenario, &(struct random){~seed});
    struct scenario probed = scenario;
    if (path == LOSSY)
        spoil_path(&probed.path);
    if (seed % 3 == 0) { /* a banner lets no connection settle */
        probed.plan.service.dialect = DIALECT_BANNER;
        probed.stack.banner = true;
        probed.stack.page = 40;
    }
    struct result *result = simulate(&probed, NULL);
    const double safe = result->measures[MEASURE_SFT_SAFE].value;
    result_free(result);
    const bool bold = safe > 0 && !every_client_survives(&scenario.stack, safe);
    if (bold)
        printf("%s, seed %u: sft_safe is %g, truly %g\n", behaviour->name, (unsigned)seed, safe,
               longest_safe_outage(&scenario.stack, safe));
    return bold;
}

/* Its value is all that an operator reads, so it must hold on odd stacks too. */
TEST(the_safe_outage_is_never_above_the_truth_whatever_the_stack_does)
{
    unsigned bold = 0;
    EACH_SEED(seed, 100)
        bold += overstates_an_odd_stack(seed, CLEAN);
    assert_int_equal(bold, 0);
}

/* A state that loss left untried counts too, since the headline then passes over it. */
static bool loss_misleads(uint64_t seed)
{
    const struct scenario scenario = random_service(seed);
    struct scenario probed = scenario;
    spoil_path(&probed.path);
    struct result *result = simulate(&probed, NULL);
    const double safe = result->measures[MEASURE_SFT_SAFE].value;
    result_free(result);
    const bool bold = safe > 0 && !every_client_survives(&scenario.stack, safe);
    if (bold)
        printf("with loss, seed %u: sft_safe is %g, truly %g\n", (unsigned)seed, safe,
               longest_safe_outage(&scenario.stack, safe));
    return bold;
}

TEST(the_safe_outage_is_never_above_the_truth_on_a_lossy_path)
{
    unsigned bold = 0;
    EACH_SEED(seed, 40)
        bold += loss_misleads(seed) + overstates_an_odd_stack(seed, LOSSY);
    assert_int_equal(bold, 0);
}

TEST(a_loss_in_the_first_reply_does_not_make_a_large_file_short)
{
    assert_false(loss_misleads(718));
    assert_false(loss_misleads(1201));
    assert_false(loss_misleads(1682));
}

/* In these, our own far ladder happens to start from the floor. */
TEST(the_safe_outage_allows_for_the_variance_that_a_coarse_clock_gives_a_far_client)
{
    assert_false(overstates_an_odd_stack(2927, CLEAN));
    assert_false(overstates_an_odd_stack(9292, CLEAN));
}

TEST(the_safe_outage_holds_for_a_sender_that_backs_off_from_a_constant)
{
    assert_false(overstates_an_odd_stack(17888, CLEAN)); /* a heartbeat cuts its first gap short */
    assert_false(overstates_an_odd_stack(25336, CLEAN)); /* its ladder outruns a doubling one */
    assert_false(overstates_an_odd_stack(2650, LOSSY));  /* by less than a lost resend would */
}

TEST(the_safe_outage_holds_where_the_path_hides_a_constant_and_the_end_of_a_backoff_table)
{
    assert_false(overstates_an_odd_stack(44140, CLEAN));
    assert_false(overstates_an_odd_stack(85408, CLEAN));
    assert_false(overstates_an_odd_stack(7983, LOSSY));
}

TEST(loss_does_not_hide_that_our_keep_alives_prolong_a_ladder)
{
    static const uint64_t seeds[] = {736, 983, 1648, 3035, 6740};
    for (size_t i = 0; i < COUNT_OF(seeds); i++)
        assert_false(overstates_an_odd_stack(seeds[i], LOSSY));
}

TEST(a_lost_ack_is_not_taken_for_the_end_of_a_download)
{
    unsigned runs = 0;
    unsigned tried = 0;
    EACH_SEED(seed, 12) {
        struct scenario scenario = {.stack = stack_conforming(), .path.rtt = 40 * MS, .seed = seed};
        scenario.stack.floor = 2 * SECOND;
        scenario.stack.file = LARGE_FILE;
        scenario.stack.send_timeout = 30 * SECOND;
        spoil_path(&scenario.path);
        struct result *result = simulate(&scenario, NULL);
        runs++;
        tried += result->survival.states[STATE_DOWNLOAD].tried;
        assert_true(
            !result->survival.states[STATE_DOWNLOAD].tried ||
            every_client_survives(&scenario.stack, result->measures[MEASURE_SFT_SAFE].value));
        result_free(result);
    }
    assert_in_range(tried, runs - runs / 10, runs);
}

/* Of FreeBSD's 230 ms only 30 double, so an error of 30 ms would leave a ladder of seconds. */
TEST(a_constant_in_each_timeout_does_not_shrink_the_safe_outage_to_a_sliver)
{
    unsigned runs = 0;
    unsigned known = 0;
    EACH_SEED(seed, 30) {
        struct scenario scenario = random_conforming(seed);
        behaviour_named("adds_a_constant")->apply(&scenario, &(struct random){~seed});
        struct result *result = simulate(&scenario, NULL);
        const struct measure safe = result->measures[MEASURE_SFT_SAFE];
        result_free(result);
        runs++;
        if (!measure_is_known(&safe))
            continue;
        known++;
        assert_true(every_client_survives(&scenario.stack, safe.value));
        assert_false(every_client_survives(&scenario.stack, 4 * safe.value));
    }
    assert_in_range(known, runs / 5, runs);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_safe_outage_is_never_above_the_truth_and_seldom_far_below),
        cmocka_unit_test(
            a_send_timeout_is_found_in_no_more_time_than_the_ladder_and_within_the_byte_ceiling),
        cmocka_unit_test(an_outage_trial_agrees_with_a_real_client_in_each_state),
        cmocka_unit_test(keepalive_settings_are_measured),
        cmocka_unit_test(a_state_that_was_not_met_is_unknown_with_its_remedy),
        cmocka_unit_test(no_outage_is_safe_with_a_sender_that_never_resends),
        cmocka_unit_test(the_safe_outage_is_never_above_the_truth_whatever_the_stack_does),
        cmocka_unit_test(the_safe_outage_is_never_above_the_truth_on_a_lossy_path),
        cmocka_unit_test(a_loss_in_the_first_reply_does_not_make_a_large_file_short),
        cmocka_unit_test(
            the_safe_outage_allows_for_the_variance_that_a_coarse_clock_gives_a_far_client),
        cmocka_unit_test(the_safe_outage_holds_for_a_sender_that_backs_off_from_a_constant),
        cmocka_unit_test(
            the_safe_outage_holds_where_the_path_hides_a_constant_and_the_end_of_a_backoff_table),
        cmocka_unit_test(loss_does_not_hide_that_our_keep_alives_prolong_a_ladder),
        cmocka_unit_test(a_lost_ack_is_not_taken_for_the_end_of_a_download),
        cmocka_unit_test(a_constant_in_each_timeout_does_not_shrink_the_safe_outage_to_a_sliver),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
