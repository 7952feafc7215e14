#include "unit.h"

#include <arpa/inet.h>

#include "base/address.h"
#include "base/array.h"
#include "base/pool.h"
#include "base/table.h"
#include "base/time.h"

TEST(durations_take_a_unit_or_are_seconds)
{
    static const struct {
        const char *text;
        duration span;
    } cases[] = {{"200ms", 200000000}, {"1.5", 1500000000},    {"30 s", 30000000000},
                 {"50us", 50000},      {"20m", 1200000000000}, {"1h", 3600000000000}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        duration span = 0;
        assert_true(duration_parse(cases[i].text, &span));
        assert_int_equal(span, cases[i].span);
    }
}

TEST(what_is_no_duration_is_refused)
{
    static const char *const cases[] = {"",    "s",     "-1",     "nan",  "0x10",
                                        "1e3", "1.2.3", "5 days", "9999h"};
    duration span = 0;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_false(duration_parse(cases[i], &span));
}

TEST(seconds_are_spelt_in_the_unit_that_suits)
{
    assert_string_equal(seconds_text(0.0000531).text, "53.1 us");
    assert_string_equal(seconds_text(0.2041).text, "204 ms");
    assert_string_equal(seconds_text(0.99999).text, "1 s");
    assert_string_equal(seconds_text(4912.8).text, "4913 s");
}

TEST(both_families_are_read_and_written)
{
    struct endpoint endpoint = {.port = 80};
    assert_true(address_parse("192.0.2.2", &endpoint.address));
    assert_string_equal(endpoint_text(&endpoint).text, "192.0.2.2:80");
    assert_true(address_parse("2001:DB8:0::2", &endpoint.address));
    assert_string_equal(endpoint_text(&endpoint).text, "[2001:db8::2]:80");
    assert_false(address_parse("192.0.2", &endpoint.address));
}

TEST(every_octet_is_written_as_the_c_library_writes_it)
{
    for (unsigned octet = 0; octet <= UINT8_MAX; octet++) {
        const uint8_t bytes[4] = {(uint8_t)octet, (uint8_t)~octet, (uint8_t)(octet * 7),
                                  (uint8_t)octet};
        const struct address address = address_from_v4(bytes);
        char expected[INET_ADDRSTRLEN];
        assert_string_equal(address_text(&address).text,
                            inet_ntop(AF_INET, bytes, expected, sizeof expected));
    }
}

TEST(blocks_of_a_pool_do_not_overlap_across_slabs_or_after_reuse)
{
    enum {
        BLOCKS = 40000,
        WORDS = 13
    };
    static size_t *blocks[BLOCKS];
    struct pool pool = {0};
    for (size_t stride = 1; stride <= 3; stride++) {
        for (size_t i = 0; i < BLOCKS && stride > 1; i += stride)
            pool_give_back(&pool, blocks[i]);
        for (size_t i = 0; i < BLOCKS; i += stride) {
            blocks[i] = pool_take(&pool, WORDS * sizeof(size_t));
            blocks[i][0] = blocks[i][WORDS - 1] = i;
        }
    }
    for (size_t i = 0; i < BLOCKS; i++) {
        assert_int_equal(blocks[i][0], i);
        assert_int_equal(blocks[i][WORDS - 1], i);
        pool_give_back(&pool, blocks[i]);
    }
    pool_free(&pool);
}

static bool holds(const struct table *table, const struct table_link *wanted)
{
    const struct table_link *link = table_chain(table, wanted->hash);
    while (link && link != wanted)
        link = link->next;
    return link != NULL;
}

TEST(a_table_keeps_colliding_records_through_growth_and_removal)
{
    struct table table = {0};
    struct table_link links[500];
    for (size_t i = 0; i < COUNT_OF(links); i++)
        table_insert(&table, &links[i], i / 3);
    for (size_t i = 0; i < COUNT_OF(links); i += 2)
        table_remove(&table, &links[i]);
    for (size_t i = 0; i < COUNT_OF(links); i++)
        assert_int_equal(holds(&table, &links[i]), i % 2);
    table_free(&table);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(durations_take_a_unit_or_are_seconds),
        cmocka_unit_test(what_is_no_duration_is_refused),
        cmocka_unit_test(seconds_are_spelt_in_the_unit_that_suits),
        cmocka_unit_test(both_families_are_read_and_written),
        cmocka_unit_test(every_octet_is_written_as_the_c_library_writes_it),
        cmocka_unit_test(blocks_of_a_pool_do_not_overlap_across_slabs_or_after_reuse),
        cmocka_unit_test(a_table_keeps_colliding_records_through_growth_and_removal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
