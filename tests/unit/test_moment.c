/* The expected instants are from date(1). */
#include "unit.h"

#include "base/array.h"
#include "base/moment.h"

/* 2024-05-01 22:14:03 UTC */
static const instant evening = 1714601643 * SECOND;

static instant resolved(const char *text, instant start)
{
    struct moment moment;
    assert_true(moment_parse(text, &moment));
    return moment_resolve(&moment, start, NEVER);
}

static int two_hours_east(void **state)
{
    (void)state;
    setenv("TZ", "EET-2", 1);
    tzset();
    return 0;
}

TEST(times_from_reports_and_logs_are_understood)
{
    static const char *const texts[] = {
        "2024-05-01 22:14:03 UTC",
        "2024-05-01T22:14:03Z",
        "2024-05-01T17:14:03-05:00",
        "2024-05-02 00:14:03",
        "2024/05/02 00:14:03",
        "[01/May/2024:23:14:03 +0100]",
        "02 May 2024 00:14:03.000",
        "Wed, 01 May 2024 22:14:03 GMT",
        "May  1, 2024 22:14:03.000000000 UTC",
        "May  2 00:14:03",
        "22:14:03 UTC",
        "00:14:03",
        "1714601643",
        "@1714601643",
        "+3h",
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        assert_int_equal(resolved(texts[i], evening - 3 * HOUR), evening);
}

TEST(a_fraction_is_kept_to_the_nanosecond)
{
    assert_int_equal(resolved("1714601643.123456789", 0), evening + 123456789);
    assert_int_equal(resolved("2024-05-01 22:14:03,25 UTC", 0), evening + 250 * MILLISECOND);
}

TEST(what_is_left_out_comes_nearest_the_capture)
{
    assert_int_equal(resolved("22:14:03Z", evening + 4 * HOUR), evening);
    const instant new_year = 1735689600 * SECOND;
    assert_int_equal(resolved("Jan 1 00:00:00 UTC", new_year - HOUR), new_year);
}

TEST(what_is_no_time_is_refused)
{
    static const char *const texts[] = {
        "",           "soon",          "2023-02-29", "25:00", "22:14:03 CST",
        "9999-01-01", "1714601643000", "90s",        "+",
    };
    struct moment moment;
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        assert_false(moment_parse(texts[i], &moment));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(times_from_reports_and_logs_are_understood),
        cmocka_unit_test(a_fraction_is_kept_to_the_nanosecond),
        cmocka_unit_test(what_is_left_out_comes_nearest_the_capture),
        cmocka_unit_test(what_is_no_time_is_refused),
    };
    return cmocka_run_group_tests(tests, two_hours_east, NULL);
}
