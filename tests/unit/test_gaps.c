/* The reason for an unknown says what happened, and its remedy works. */
#include "expect.h"
#include "inference/reasons.h"
#include "probe/protocols.h"
#include "sim/sim.h"

#include <limits.h>
#include <stdlib.h>

static struct scenario conforming(void)
{
    return (struct scenario){.stack = stack_conforming(), .path.rtt = 30 * MILLISECOND};
}

/* The experiments that a reason names after "--only ". */
static uint32_t advised_experiments(const char *reason)
{
    const char *advice = strstr(reason, "--only ");
    assert_non_null(advice);
    uint32_t chosen = 0;
    for (const char *name = advice + strlen("--only"); *name == ' ' || *name == ',';) {
        char word[32] = "";
        const size_t length = strcspn(++name, ", ");
        memcpy(word, name, length);
        chosen |= only(word);
        name += length;
        if (*name == ' ')
            break;
    }
    return chosen;
}

static unsigned settled(const struct result *result)
{
    unsigned count = 0;
    ARRAY_EACH(check, result->checks)
        count += check->verdict != VERDICT_UNKNOWN;
    for (enum measure_id id = 0; id < MEASURE_COUNT; id++)
        count += measure_is_known(&result->measures[id]);
    return count;
}

static bool was_not_chosen(const char *reason)
{
    return reason && strstr(reason, "was not among those chosen");
}

TEST(the_experiments_that_a_reason_names_settle_what_was_left_out)
{
    static const char *const starts[] = {"synack", "quiet"};
    unsigned followed = 0;
    for (enum standard standard = 0; standard < STANDARD_COUNT; standard++) {
        struct scenario scenario = conforming();
        scenario.standard = standard;
        struct result *whole = simulate(&scenario, NULL);
        for (size_t start = 0; start < COUNT_OF(starts); start++) {
            scenario.plan.only = only(starts[start]);
            struct result *part = simulate(&scenario, NULL);
            for (size_t i = 0; i < part->checks.count; i++) {
                const struct check *check = &part->checks.items[i];
                if (!was_not_chosen(check->observed) || !whole->checks.items[i].verdict)
                    continue;
                scenario.plan.only = advised_experiments(check->observed);
                struct result *again = simulate(&scenario, NULL);
                if (again->checks.items[i].verdict != whole->checks.items[i].verdict)
                    fail_msg("%s: %s, then %s", check->rule, check->observed,
                             again->checks.items[i].observed);
                followed++;
                result_free(again);
            }
            for (enum measure_id id = 0; id < MEASURE_COUNT && !standard; id++) {
                const char *reason = part->measures[id].reason;
                if (!was_not_chosen(reason) || !measure_is_known(&whole->measures[id]))
                    continue;
                scenario.plan.only = advised_experiments(reason);
                struct result *again = simulate(&scenario, NULL);
                if (!measure_is_known(&again->measures[id]))
                    fail_msg("%s: %s, then %s", measure_infos[id].name, reason,
                             again->measures[id].reason);
                followed++;
                result_free(again);
            }
            result_free(part);
        }
        result_free(whole);
    }
    assert_in_range(followed, 40, 200);
}

static void assert_karn_is_unknown_because(const struct scenario *scenario, const char *words)
{
    struct result *result = simulate(scenario, NULL);
    const struct check *check = check_of(result, "3");
    if (check->verdict || !strstr(check->observed, "the karn experiment") ||
        !strstr(check->observed, words))
        fail_msg("\"%s\" lacks \"%s\"", check->observed, words);
    ARRAY_EACH(other, result->checks)
        assert_string_not_equal(other->observed, NOT_SHOWN);
    result_free(result);
}

TEST(each_way_to_lose_an_experiment_has_its_own_reason)
{
    struct scenario scenario = conforming();
    scenario.plan.max_time = 4 * SECOND;
    assert_karn_is_unknown_because(&scenario, "when the time ran out; raise --max-time");

    scenario.plan = (struct plan){.max_time = 20 * SECOND, .connections = 2};
    assert_karn_is_unknown_because(&scenario, "still queued");

    scenario = conforming();
    scenario.interrupt = 4 * SECOND;
    assert_karn_is_unknown_because(&scenario, "interrupted");

    scenario = conforming();
    scenario.plan.service.login = true;
    assert_karn_is_unknown_because(&scenario, "a service with a login");

    static const char *const refusals[] = {
        [OVERFLOW_IGNORE] = "ignored its SYNs",
        [OVERFLOW_REFUSE] = "stopped answering", /* for good, as a service that has died does */
        [OVERFLOW_DISMISS] = "closed before any data",
        [OVERFLOW_STARVE] = "stopped sending",
    };
    for (enum overflow overflow = 0; overflow < OVERFLOW_COUNT; overflow++) {
        scenario = conforming();
        scenario.room = (struct room_settings){.ban_after = 10, .overflow = overflow};
        assert_karn_is_unknown_because(&scenario, refusals[overflow]);
    }
}

TEST(a_run_that_ended_early_is_not_told_to_take_longer)
{
    struct scenario scenario = conforming();
    scenario.stack.stamp_tick = 0;
    scenario.stack.retries = 3;
    struct tally tally;
    struct result *result = simulate(&scenario, &tally);
    assert_in_range(tally.elapsed, 0, 5 * MINUTE);
    assert_mentions(result->measures[MEASURE_RTO_MAX].reason, "--only stretch");
    assert_null(strstr(result->measures[MEASURE_RTO_MAX].reason, "--max-time"));
    assert_null(strstr(check_of(result, "2.5")->observed, "--max-time"));
    result_free(result);
}

static duration advised_time(const struct result *result)
{
    ARRAY_EACH(note, result->notes) {
        const char *advice = strstr(*note, "--max-time ");
        if (advice)
            return strtol(advice + strlen("--max-time "), NULL, 10) * SECOND;
    }
    return 0;
}

TEST(the_time_that_a_run_cut_short_advises_settles_more)
{
    for (unsigned connections = 0; connections <= 4; connections += 2) {
        for (duration limit = 10 * SECOND; limit < 10 * MINUTE; limit *= 3) {
            struct scenario scenario = {.stack = stack_linux(), .path.rtt = MILLISECOND};
            scenario.plan = (struct plan){.max_time = limit, .connections = connections};
            struct result *cut = simulate(&scenario, NULL);
            scenario.plan.max_time = advised_time(cut);
            assert_in_range(scenario.plan.max_time, limit + 1, 60 * MINUTE);
            struct result *longer = simulate(&scenario, NULL);
            assert_in_range(settled(longer), settled(cut) + 1, UINT_MAX);
            result_free(cut);
            result_free(longer);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_experiments_that_a_reason_names_settle_what_was_left_out),
        cmocka_unit_test(each_way_to_lose_an_experiment_has_its_own_reason),
        cmocka_unit_test(a_run_that_ended_early_is_not_told_to_take_longer),
        cmocka_unit_test(the_time_that_a_run_cut_short_advises_settles_more),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
