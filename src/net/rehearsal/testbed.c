#include "net/rehearsal/testbed.h"

#include "net/lab/divert.h"
#include "net/lab/namespace.h"
#include "net/rehearsal/forwarder.h"
#include "net/wire/netlink.h"
#include "result/sft.h"

/* A client has nothing to save, but may want to tidy up. */
#define CLIENT_GRACE SECOND

#define LINUX_FLOOR 0.2 /* seconds; the deadline takes no notice of rto_min */

enum {
    LINUX_RETRIES = 15,
    LINUX_RTO_MAX_MS = 120000,
};

static struct retry_settings read_retry_settings(void)
{
    const unsigned retries = (unsigned)sysctl_number("tcp_retries2", LINUX_RETRIES);
    const double cap = (double)sysctl_number("tcp_rto_max_ms", LINUX_RTO_MAX_MS) / 1000;
    /* As long as a timer that starts at the floor takes to expire once more than that. */
    const double deadline = LINUX_FLOOR + sft_from_retries(LINUX_FLOOR, retries + 1, cap);
    return (struct retry_settings){retries, duration_scale(SECOND, deadline)};
}

static bool start_forwarder(struct testbed *testbed, bool *misuse, struct error *error)
{
    const struct testbed_settings *settings = testbed->settings;
    *misuse = !upstream_parse(&testbed->upstream, settings->forward, settings->port, error);
    return !*misuse && upstream_resolve(&testbed->upstream, error) &&
           forwarder_start(&testbed->forwarder, &testbed->upstream, error);
}

static bool build_network(struct testbed *testbed, bool *misuse, struct error *error)
{
    const struct testbed_settings *settings = testbed->settings;
    testbed->claims = claims_find(settings->server, settings->client, settings->port);
    if (!namespace_acquire_right(error))
        return false;
    testbed->emulator.ring = divert_open(settings->port, error);
    if (!testbed->emulator.ring || !sysctl_apply(&settings->sysctls, misuse, error))
        return false;
    testbed->kernel = read_retry_settings();
    testbed->sockets = sock_diag_open(error);
    return testbed->sockets != NULL;
}

static bool open_programs(struct testbed *testbed, struct error *error)
{
    const struct testbed_settings *settings = testbed->settings;
    if (settings->forward && !(upstream_redirect(&testbed->upstream, error) &&
                               forwarder_listen(&testbed->forwarder, settings->port, error)))
        return false;
    if (!shelter_open(&testbed->shelter, &testbed->claims, error))
        return false;
    if (settings->server && !user_server_open(&testbed->server, settings->server, settings->port,
                                              &testbed->shelter, error))
        return false;
    const struct program_settings client = {
        .argv = settings->client,
        .shelter = &testbed->shelter,
        .output_to_stderr = settings->client_output_to_stderr,
        .grace = CLIENT_GRACE,
    };
    return program_open(&testbed->client, &client, error);
}

bool testbed_open(struct testbed *testbed, const struct testbed_settings *settings, bool *misuse,
                  struct error *error)
{
    *misuse = false;
    *testbed = (struct testbed){
        .settings = settings,
        .emulator = {.port = settings->port, .path = settings->path},
    };
    emulator_start(&testbed->emulator);
    return (!settings->forward || start_forwarder(testbed, misuse, error)) &&
           build_network(testbed, misuse, error) && open_programs(testbed, error);
}

bool testbed_close(struct testbed *testbed, struct error *error)
{
    program_close(&testbed->client);
    const bool stopped = user_server_close(&testbed->server, error);
    const bool kept = shelter_close(&testbed->shelter, error);
    claims_free(&testbed->claims);
    child_finish(&testbed->forwarder);
    upstream_free(&testbed->upstream);
    netlink_close(testbed->sockets);
    emulator_clear(&testbed->emulator);
    ring_close(testbed->emulator.ring);
    return stopped && kept;
}
