#include <stdio.h>

#include "base/random.h"
#include "net/targets/prefix.h"
#include "net/targets/target_list.h"
#include "unit/unit.h"

static struct target parsed(const char *text)
{
    struct target target;
    struct error error;
    if (!target_parse(text, &target, &error))
        fail_msg("%s: %s", text, error.message);
    return target;
}

TEST(every_form_of_target_gives_its_host_port_and_service)
{
    static const struct {
        const char *text, *host, *path;
        enum dialect dialect;
        uint16_t port;
        bool tls;
    } cases[] = {
        {"Web.Example", "web.example", "/", DIALECT_HTTP, 80, false},
        {"web.example:443", "web.example", "/", DIALECT_HTTP, 443, true},
        {"192.0.2.2:22", "192.0.2.2", "/", DIALECT_BANNER, 22, false},
        {"192.0.2.2:993", "192.0.2.2", "/", DIALECT_BANNER, 993, true},
        {"2001:DB8::2", "2001:db8::2", "/", DIALECT_HTTP, 80, false},
        {"[2001:db8::2]:8080", "2001:db8::2", "/", DIALECT_HTTP, 8080, false},
        {"[fe80::1%eth0]:25", "fe80::1", "/", DIALECT_BANNER, 25, false},
        {"HTTPS://web.example/Big?x=1#top", "web.example", "/Big?x=1", DIALECT_HTTP, 443, true},
        {"http://web.example:443?q", "web.example", "/?q", DIALECT_HTTP, 443, false},
        {"http://[fe80::1%25eth0]:22/", "fe80::1", "/", DIALECT_HTTP, 22, false},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        /* Through its name, as a list and a resumed run read it back. */
        const struct target first = parsed(cases[i].text);
        const struct target target = parsed(target_name(&first).text);
        const struct service service = target_service(&target, &(struct service){0});
        assert_string_equal(service.host, cases[i].host);
        assert_string_equal(service.path, cases[i].path);
        assert_int_equal(target_port(&target, false), cases[i].port);
        assert_int_equal(service.dialect, cases[i].dialect);
        assert_int_equal(service.tls, cases[i].tls);
        assert_string_equal(target.zone, strchr(cases[i].text, '%') ? "eth0" : "");
    }
}

TEST(what_the_user_asks_for_outranks_what_a_port_implies)
{
    const struct target mail = parsed("mail.example:25");
    const struct service asked = {.dialect = DIALECT_CUSTOM, .tls = true};
    assert_int_equal(target_service(&mail, &asked).dialect, DIALECT_CUSTOM);
    assert_true(target_service(&mail, &asked).tls);
    const struct target bare = parsed("web.example");
    assert_int_equal(target_port(&bare, true), 443);
}

TEST(a_malformed_target_is_refused_with_its_own_reason)
{
    static const char *const cases[][2] = {
        {"", "no host"},
        {"a:", "port"},
        {"a:0", "port"},
        {"a:65536", "port"},
        {"a:+80", "port"},
        {"192.0.2.0/24", "ranges"},
        {"192.0.2.1-9", "ranges"},
        {"192.0.2.300", "IPv4"},
        {"010.0.0.1", "IPv4"},
        {"0x7f", "IPv4"},
        {"a..b", "neither"},
        {"a/b", "URL"},
        {"ftp://a", "http://"},
        {"http://u:p@a", "user"},
        {"[::1", "[2001:db8::1]:80"},
        {"[a]:80", "no IPv6"},
        {"1:2:3", "no IPv6"},
        {"a b", "space"},
        {"http://a/\r\n", "control"},
        {"b\xc3\xbc.example", "xn--"},
        {"::", "unspecified"},
        {"a%eth0", "link-local"},
        {"fe80::1%", "zone"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct target target;
        struct error error = {""};
        if (target_parse(cases[i][0], &target, &error) || !strstr(error.message, cases[i][1]))
            fail_msg("'%s': %s", cases[i][0], error.message);
    }
}

TEST(whatever_parses_has_a_name_that_parses_to_the_same_target)
{
    static const char *const pieces[] = {"http://", "[",  "]", ":", "::1", "fe80::", "%",      "25",
                                         "a",       "80", ".", "/", "?",   "#",      "1.2.3.4"};
    struct random random = {5};
    unsigned accepted = 0;
    for (int round = 0; round < 100000; round++) {
        char text[128] = "";
        char *end = text;
        for (int64_t count = random_between(&random, 1, 8); count > 0; count--)
            end = stpcpy(end, pieces[random_between(&random, 0, COUNT_OF(pieces))]);
        struct target target;
        struct error error;
        if (!target_parse(text, &target, &error))
            continue;
        const struct target again = parsed(target_name(&target).text);
        assert_string_equal(target_key(&again, false).text, target_key(&target, false).text);
        assert_string_equal(again.path, target.path);
        accepted++;
    }
    assert_true(accepted > 1000);
}

static void add(struct target_list *list, const char *text)
{
    const struct target target = parsed(text);
    target_list_add(list, &target);
}

TEST(one_server_under_several_spellings_is_listed_once)
{
    struct target_list list = {0};
    const char *const names[] = {"a.example",   "A.Example.:80",      "http://a.example/x",
                                 "2001:db8::1", "[2001:db8:0::1]:80", "a.example:81"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        add(&list, names[i]);
    assert_int_equal(list.names.count, 3);
    assert_int_equal(list.duplicates, 3);
    target_list_free(&list);
}

TEST(shards_are_even_and_disjoint_and_ignore_the_order_of_the_list)
{
    enum {
        HOSTS = 2000,
        SHARDS = 4
    };
    struct name_set all = {0};
    for (unsigned shard = 1; shard <= SHARDS; shard++) {
        struct target_list list = {.shard = shard, .shards = SHARDS};
        for (unsigned i = 0; i < HOSTS; i++) {
            const unsigned host = shard % 2 ? i : HOSTS - 1 - i;
            char text[32];
            snprintf(text, sizeof text, "198.18.%u.%u", host / 250, host % 250);
            add(&list, text);
        }
        assert_in_range(list.names.count, 430, 570);
        ARRAY_EACH(name, list.names)
            assert_true(name_set_add(&all, *name));
        target_list_free(&list);
    }
    assert_int_equal(all.table.count, HOSTS);
    name_set_free(&all);
}

TEST(the_hash_behind_shards_is_splitmix_of_fnv_in_every_release)
{
    /* FNV-1a of "a", from its authors' test vectors. */
    assert_int_equal(name_hash("a"), random_next(&(struct random){0xaf63dc4c8601ec8cU}));
}

static bool holds(const struct prefix_set *set, const char *text)
{
    struct address address;
    assert_true(address_parse(text, &address));
    return prefix_set_holds(set, &address);
}

TEST(prefixes_hold_their_own_family_from_first_address_to_last)
{
    struct prefix_set set = {0};
    struct error error;
    const char *const texts[] = {"192.0.2.77/26", "192.0.2.70", "198.51.100.9", "::/1"};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        assert_true(prefix_set_add(&set, texts[i], &error));
    const char *const bad[] = {"192.0.2.0/33", "::/129", "192.0.2.0/", "192.0.2/24", "a.example"};
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(prefix_set_add(&set, bad[i], &error));
    prefix_set_seal(&set);
    assert_true(holds(&set, "192.0.2.64") && holds(&set, "192.0.2.127"));
    assert_false(holds(&set, "192.0.2.63") || holds(&set, "192.0.2.128"));
    assert_true(holds(&set, "::ffff:198.51.100.9") && holds(&set, "2001:db8::1"));
    assert_false(holds(&set, "198.51.100.10") || holds(&set, "fe80::1"));
    prefix_set_free(&set);
}

TEST(overlapping_random_prefixes_agree_with_masking)
{
    struct random random = {3};
    for (int round = 0; round < 200; round++) {
        struct prefix_set set = {0};
        bool truth[256] = {0};
        char text[32];
        for (int i = 0; i < 8; i++) {
            const int base = (int)random_between(&random, 0, 256);
            const int free_bits = (int)random_between(&random, 0, 7);
            snprintf(text, sizeof text, "192.0.2.%d/%d", base, 32 - free_bits);
            assert_true(prefix_set_add(&set, text, &(struct error){""}));
            for (int host = 0; host < 256; host++)
                truth[host] |= host >> free_bits == base >> free_bits;
        }
        prefix_set_seal(&set);
        for (int host = 0; host < 256; host++) {
            snprintf(text, sizeof text, "192.0.2.%d", host);
            assert_int_equal(holds(&set, text), truth[host]);
        }
        prefix_set_free(&set);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_of_target_gives_its_host_port_and_service),
        cmocka_unit_test(what_the_user_asks_for_outranks_what_a_port_implies),
        cmocka_unit_test(a_malformed_target_is_refused_with_its_own_reason),
        cmocka_unit_test(whatever_parses_has_a_name_that_parses_to_the_same_target),
        cmocka_unit_test(one_server_under_several_spellings_is_listed_once),
        cmocka_unit_test(shards_are_even_and_disjoint_and_ignore_the_order_of_the_list),
        cmocka_unit_test(the_hash_behind_shards_is_splitmix_of_fnv_in_every_release),
        cmocka_unit_test(prefixes_hold_their_own_family_from_first_address_to_last),
        cmocka_unit_test(overlapping_random_prefixes_agree_with_masking),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
