#include "net/lab/path.h"
#include "net/lab/sysctl.h"
#include "unit/unit.h"

TEST(a_path_delays_by_half_its_rtt_give_or_take_half_its_jitter_and_loses_its_share)
{
    const struct path_settings path = {40 * MILLISECOND, 6 * MILLISECOND, 0.05, 0};
    struct path_lane lane = {.random = {7}};
    duration least = NEVER;
    duration most = 0;
    unsigned lost = 0;
    for (instant now = 0; now < 20000 * SECOND; now += SECOND) {
        const instant delivery = path_delivery(&path, &lane, now);
        lost += path_loses(&path, &lane);
        least = time_min(least, delivery - now);
        most = time_max(most, delivery - now);
    }
    assert_in_range(lost, 900, 1100);
    assert_in_range(least, 17000 * MICROSECOND, 17050 * MICROSECOND);
    assert_in_range(most, 22950 * MICROSECOND, 23000 * MICROSECOND);
}

TEST(jitter_neither_reorders_nor_delivers_early)
{
    const struct path_settings path = {.rtt = MILLISECOND, .jitter = 20 * MILLISECOND};
    struct path_lane lane = {.random = {7}};
    instant previous = 0;
    for (instant now = 0; now < SECOND; now += MILLISECOND) {
        const instant delivery = path_delivery(&path, &lane, now);
        assert_true(delivery >= previous && delivery >= now);
        previous = delivery;
    }
}

TEST(a_sysctl_may_be_written_with_dots_with_slashes_or_bare)
{
    const char *const spellings[] = {"net.ipv4.tcp_retries2=8", "net/ipv4/tcp_retries2=8",
                                     "tcp_retries2=8", "net.ipv4.tcp_retries2 = 8"};
    for (size_t i = 0; i < sizeof spellings / sizeof *spellings; i++) {
        struct sysctl sysctl;
        struct error error;
        assert_true(sysctl_parse(spellings[i], &sysctl, &error));
        assert_string_equal(sysctl.path, "/proc/sys/net/ipv4/tcp_retries2");
        assert_string_equal(sysctl.value, "8");
    }
}

TEST(no_key_leads_out_of_the_network_settings)
{
    struct sysctl sysctl;
    struct error error;
    assert_false(sysctl_parse("kernel.hostname=x", &sysctl, &error));
    assert_false(sysctl_parse("network.x=1", &sysctl, &error));
    assert_false(sysctl_parse("/etc/passwd=1", &sysctl, &error));
    assert_true(sysctl_parse("net/../kernel/hostname=x", &sysctl, &error));
    assert_string_equal(sysctl.path, "/proc/sys/net////kernel/hostname");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            a_path_delays_by_half_its_rtt_give_or_take_half_its_jitter_and_loses_its_share),
        cmocka_unit_test(jitter_neither_reorders_nor_delivers_early),
        cmocka_unit_test(a_sysctl_may_be_written_with_dots_with_slashes_or_bare),
        cmocka_unit_test(no_key_leads_out_of_the_network_settings),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
