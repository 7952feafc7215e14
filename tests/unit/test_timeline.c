#include "net/wire/timeline.h"
#include "unit/unit.h"

#define EPOCH (1700000000 * SECOND)
#define BOOT (5000 * SECOND)

/* Both clocks, `since` the start, after the wall clock has stepped by `step` in all. */
static struct clock_reading clocks(duration since, duration step)
{
    return (struct clock_reading){BOOT + since - 20, EPOCH + since + step, BOOT + since + 20};
}

TEST(a_steady_wall_clock_leaves_stamps_as_they_are)
{
    struct timeline timeline = timeline_start(clocks(0, 0));
    for (duration since = 0; since < 10 * SECOND; since += 333 * MILLISECOND) {
        struct clock_reading reading = clocks(since + MILLISECOND, 0);
        reading.wall += since % 17; /* where between its brackets a reading falls varies */
        assert_int_equal(timeline_place(&timeline, EPOCH + since, reading), EPOCH + since);
    }
}

TEST(a_step_changes_no_interval_whichever_side_a_waiting_stamp_is_from)
{
    const duration steps[] = {3600 * SECOND, -3600 * SECOND, 30 * MILLISECOND, -30 * MILLISECOND};
    for (size_t i = 0; i < sizeof steps / sizeof *steps; i++) {
        struct timeline timeline = timeline_start(clocks(0, 0));
        const instant before = EPOCH + SECOND - MILLISECOND;
        const instant after = EPOCH + SECOND + MILLISECOND;
        const struct clock_reading reading = clocks(SECOND + 2 * MILLISECOND, steps[i]);
        assert_int_equal(timeline_place(&timeline, before, reading), before);
        assert_int_equal(timeline_place(&timeline, after + steps[i], reading), after);
        assert_int_equal(timeline_place(&timeline, EPOCH + 9 * SECOND + steps[i],
                                        clocks(9 * SECOND + MILLISECOND, steps[i])),
                         EPOCH + 9 * SECOND);
    }
}

TEST(an_old_step_does_not_move_a_stamp_that_waited_long)
{
    const duration step = 2 * MILLISECOND;
    struct timeline timeline = timeline_start(clocks(0, 0));
    timeline_place(&timeline, EPOCH + SECOND + step, clocks(SECOND + 1000, step));
    assert_int_equal(timeline_place(&timeline, EPOCH + 9 * SECOND + step,
                                    clocks(9 * SECOND + 50 * MILLISECOND, step)),
                     EPOCH + 9 * SECOND);
}

TEST(steps_add_up)
{
    struct timeline timeline = timeline_start(clocks(0, 0));
    duration stepped = 0;
    for (duration since = SECOND; since < 6 * SECOND; since += SECOND) {
        stepped += since % (2 * SECOND) ? 7 * SECOND : -11 * SECOND;
        assert_int_equal(timeline_place(&timeline, EPOCH + since + stepped,
                                        clocks(since + MILLISECOND, stepped)),
                         EPOCH + since);
    }
}

TEST(an_interrupted_reading_is_not_taken_for_a_step)
{
    struct timeline timeline = timeline_start(clocks(0, 0));
    struct clock_reading reading = clocks(SECOND, 0);
    reading.after += 8 * MILLISECOND;
    assert_int_equal(timeline_place(&timeline, EPOCH + SECOND - 1000, reading),
                     EPOCH + SECOND - 1000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_steady_wall_clock_leaves_stamps_as_they_are),
        cmocka_unit_test(a_step_changes_no_interval_whichever_side_a_waiting_stamp_is_from),
        cmocka_unit_test(an_old_step_does_not_move_a_stamp_that_waited_long),
        cmocka_unit_test(steps_add_up),
        cmocka_unit_test(an_interrupted_reading_is_not_taken_for_a_step),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
