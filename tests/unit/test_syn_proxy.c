#include "base/array.h"
#include "tracking/syn_proxy.h"
#include "unit/unit.h"

struct packet {
    int milliseconds;
    bool ours;
    uint8_t flags;
    uint16_t window;
};

#define FOLLOW(...)                                                                                \
    follow((const struct packet[]){__VA_ARGS__}, COUNT_OF(((const struct packet[]){__VA_ARGS__})))

static struct syn_proxy follow(const struct packet *packets, size_t count)
{
    struct syn_proxy proxy = {0};
    for (const struct packet *packet = packets; packet < packets + count; packet++) {
        const struct segment segment = {.time = packet->milliseconds * MILLISECOND,
                                        .flags = packet->flags | TCP_ACK,
                                        .window = packet->window};
        syn_proxy_follow(&proxy, 0, &segment, packet->ours);
    }
    return proxy;
}

TEST(the_round_trip_to_the_server_leaves_out_how_long_the_handshake_was_held)
{
    const struct syn_proxy proxy =
        FOLLOW({10, false, TCP_SYN, 0}, {600, true, 0, 100}, {650, false, 0, 5000},
               {651, true, 0, 100}, {900, false, 0, 5000});
    assert_true(syn_proxy_found(&proxy));
    assert_int_equal(proxy.rtt, 50 * MILLISECOND);
    assert_int_equal(syn_proxy_server_sample(&proxy), 40 * MILLISECOND);
}

TEST(a_server_that_answers_for_itself_is_no_proxy)
{
    const struct syn_proxy others[] = {
        FOLLOW({10, false, TCP_SYN, 1}, {11, true, 0, 100}, {21, false, 0, 5000}),
        FOLLOW({10, false, TCP_SYN, 0}, {11, true, 0, 100}, {21, false, 0, 0}, {22, true, 0, 100},
               {500, false, 0, 5000}),
        FOLLOW({10, false, TCP_SYN, 0}, {11, true, 0, 100}, {21, false, TCP_RST, 5000}),
        FOLLOW({10, false, TCP_SYN, 0}, {1010, false, TCP_SYN, 5000}),
    };
    for (size_t i = 0; i < COUNT_OF(others); i++)
        assert_false(syn_proxy_found(&others[i]));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_round_trip_to_the_server_leaves_out_how_long_the_handshake_was_held),
        cmocka_unit_test(a_server_that_answers_for_itself_is_no_proxy),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
