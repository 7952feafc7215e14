/* Properties of the reports' logic, on seeded random input. */
#include "unit/unit.h"

#include <math.h>

#include "base/random.h"
#include "base/text.h"
#include "report/calculator/planning.h"
#include "report/compare/comparison.h"
#include "report/data/reader.h"
#include "report/summary/digest.h"

static void assert_printed_as(const char *text, const char *wanted)
{
    char *printable = text_printable(text);
    assert_string_equal(printable, wanted);
    free(printable);
}

TEST(only_harmless_utf8_is_printed_as_it_is)
{
    assert_printed_as("gr\xc3\xbcn \xf0\x9f\x99\x82", "gr\xc3\xbcn \xf0\x9f\x99\x82");
    assert_printed_as("\033[0m\x7f", "\\x1b[0m\\x7f");
    assert_printed_as("\xc2\x9b", "\\xc2\\x9b");                   /* an 8-bit escape */
    assert_printed_as("\xc0\xaf", "\\xc0\\xaf");                   /* overlong */
    assert_printed_as("\xed\xa0\x80", "\\xed\\xa0\\x80");          /* a surrogate */
    assert_printed_as("\xf4\x90\x80\x80", "\\xf4\\x90\\x80\\x80"); /* past U+10FFFF */
    assert_printed_as("\xe2\x82", "\\xe2\\x82");                   /* cut short */
}

TEST(wrapping_keeps_every_letter_within_the_width)
{
    struct random random = {1};
    for (int round = 0; round < 500; round++) {
        char text[300] = {0};
        size_t letters = 0;
        const int64_t word_length = random_between(&random, 2, 120);
        for (size_t i = 0; i + 1 < sizeof text; i++) {
            text[i] = random_between(&random, 0, word_length) ? 'x' : ' ';
            letters += text[i] == 'x';
        }
        char written[16384] = {0};
        struct terminal terminal = {.stream = fmemopen(written, sizeof written, "w")};
        terminal_put(&terminal, (size_t)random_between(&random, 0, 79), STYLE_PLAIN, "y");
        terminal_line(&terminal, (size_t)random_between(&random, 0, 70), STYLE_PLAIN, "%s", text);
        fclose(terminal.stream);

        for (const char *line = written; *line; line += strcspn(line, "\n") + 1)
            assert_true(strcspn(line, "\n") <= TERMINAL_WIDTH);
        for (const char *at = written; *at; at++)
            letters -= *at == 'x';
        assert_int_equal(letters, 0);
    }
}

static struct measure true_to(double truth, struct random *random)
{
    const double low = truth * random_fraction(random);
    const double high = truth * (1 + random_fraction(random));
    switch (random_between(random, 0, 4)) {
    case 0:
        return measure_bound(KIND_AT_LEAST, low, "");
    case 1:
        return measure_bound(KIND_AT_MOST, high, "");
    case 2:
        return measure_unknown("");
    default:
        return measure_found((low + high) / 2, low, high, 1, "");
    }
}

TEST(two_true_accounts_of_one_setting_never_contradict)
{
    struct random random = {2};
    for (int round = 0; round < 10000; round++) {
        const double truth = pow(10, 6 * random_fraction(&random) - 3);
        const struct measure a = true_to(truth, &random);
        const struct measure b = true_to(truth, &random);
        const struct measure beyond = measure_bound(KIND_AT_LEAST, 2.01 * truth, "");
        assert_false(measures_contradict(MEASURE_RTO_MIN, &a, &b));
        assert_int_equal(measures_contradict(MEASURE_RTO_MIN, &a, &beyond),
                         a.kind == KIND_MEASURED || a.kind == KIND_AT_MOST);
    }
}

/* When Linux last resends, from the original, with timers that fire up to an eighth late. Its
 * deadline is written here as net/ipv4/tcp_timer.c computes it, for the default cap. */
static double last_linux_resend(unsigned setting, double rto, struct random *random)
{
    const double deadline =
        setting <= 9 ? 0.2 * (pow(2, setting + 1) - 1) : 0.2 * 1023 + (setting - 9) * 120.0;
    const double first = rto;
    double elapsed = 0;
    for (;;) {
        rto = fmin(2 * rto, 120);
        const double gap = rto * (1 + random_fraction(random) / 8);
        if (elapsed + gap >= deadline)
            return first + elapsed;
        elapsed += gap;
    }
}

TEST(the_advised_tcp_retries2_outlasts_the_outage)
{
    struct random random = {3};
    for (int round = 0; round < 2000; round++) {
        const double outage = pow(10, 3.5 * random_fraction(&random));
        const double rto = pow(10, 2.5 * random_fraction(&random) - 2);
        const unsigned setting = linux_advice_to_survive(outage, rto, LINUX_RTO_MAX).retries2;
        assert_true(last_linux_resend(setting, rto, &random) >= outage);
        const unsigned any = linux_advice_to_survive(outage, rto, LINUX_RTO_MAX).retries2_any_rto;
        assert_true(last_linux_resend(any, rto, &random) >= outage);
    }
}

static struct result *host_surviving(double seconds)
{
    struct result *result = result_new();
    result->target = "www.example.com";
    result->measures[MEASURE_SFT_OBSERVED] = measure_found(seconds, seconds, seconds, 1, "ladder");
    return result;
}

TEST(a_digest_keeps_only_the_weakest_hosts_whole)
{
    struct digest digest = {0};
    for (int i = 0; i < 1000; i++) {
        digest_add(&digest, host_surviving((i + 1) * 7919 % 1000), 3);
        assert_true(digest.featured.count <= 3);
    }
    for (size_t i = 0; i < 3; i++)
        assert_near(headline_sft(digest.featured.items[i].result)->value, (double)i, 0);
    assert_int_equal(digest.rows.count, 1000);
    digest_free(&digest);
}

static bool count_result(void *count, struct result *result)
{
    ++*(size_t *)count;
    result_free(result);
    return true;
}

TEST(jsonl_cut_at_any_byte_gives_exactly_its_whole_lines)
{
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    struct report *report = report_open(stream, &(struct report_settings){.format = FORMAT_JSONL});
    for (int i = 0; i < 2; i++) {
        struct result *result = host_surviving(54.2);
        result_fail(result, "refused", "}{ \"quoted\" \\ \n \xff");
        report_add(report, result);
    }
    report_close(report, NULL);
    fclose(stream);

    const size_t line = size / 2;
    for (size_t cut = 1; cut <= size; cut++) {
        size_t count = 0;
        struct results_reading reading = {.take = count_result, .context = &count};
        struct error error;
        stream = fmemopen(text, cut, "r");
        assert_true(results_read(stream, &reading, &error));
        fclose(stream);
        assert_int_equal(count, (cut + 1) / line);
        assert_int_equal(reading.whole_size, count ? count * line - 1 : 0);
        assert_int_equal(reading.cut, cut > count * line);
    }
    free(text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_harmless_utf8_is_printed_as_it_is),
        cmocka_unit_test(wrapping_keeps_every_letter_within_the_width),
        cmocka_unit_test(two_true_accounts_of_one_setting_never_contradict),
        cmocka_unit_test(the_advised_tcp_retries2_outlasts_the_outage),
        cmocka_unit_test(a_digest_keeps_only_the_weakest_hosts_whole),
        cmocka_unit_test(jsonl_cut_at_any_byte_gives_exactly_its_whole_lines),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
