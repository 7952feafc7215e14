/* cmocka with the headers it needs, and assertions on real numbers. */
#ifndef TPROBE_TESTS_UNIT_H
#define TPROBE_TESTS_UNIT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#define TEST(name) static void name(void **state __attribute__((unused)))

static inline void check_between(double value, double low, double high, const char *what,
                                 const char *file, int line)
{
    if (value >= low && value <= high)
        return;
    print_error("%s is %.9g, not within %.9g to %.9g\n", what, value, low, high);
    _fail(file, line);
}

#define assert_between(value, low, high) check_between(value, low, high, #value, __FILE__, __LINE__)
#define assert_near(value, truth, tolerance)                                                       \
    check_between(value, (truth) - (tolerance), (truth) + (tolerance), #value, __FILE__, __LINE__)

#endif
