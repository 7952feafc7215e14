#include "net/rehearsal/problems.h"

#include <errno.h>
#include <inttypes.h>

#include "base/text.h"
#include "net/rehearsal/forwarder.h"

/* The error that any time in a rehearsal is allowed. */
#define TOLERABLE_LATENESS (300 * MILLISECOND)

bool problems_gather(struct problems *problems, const struct testbed *testbed)
{
    const struct program *server = &testbed->server.program;
    const int failure = testbed->settings->forward ? forwarder_failure(&testbed->forwarder) : 0;
    if (failure)
        problems->unreachable = failure;
    problems->server_ended = testbed->settings->server && !server->running;
    problems->dropped += ring_take_drops(testbed->emulator.ring);
    return problems->unreachable || problems->server_ended;
}

static void explain_no_data(const struct testbed *testbed, enum port_use use, const char *ending,
                            struct error *error)
{
    const struct testbed_settings *settings = testbed->settings;
    if (use == PORT_UNUSED)
        error_set(error,
                  "the client %s without using port %u; point it at localhost:%u over TCP, as no "
                  "other host is reachable and a Unix socket is not cut",
                  ending, settings->port, settings->port);
    else if (use == PORT_CONNECTED)
        error_set(error,
                  "the client %s, and no data crossed port %u, so the path was never cut; have it "
                  "send a request",
                  ending, settings->port);
    else if (settings->server)
        error_set(error,
                  "the client %s, with no connection to port %u; point it at %s, where the server "
                  "listens",
                  ending, settings->port, address_text(&testbed->server.address).text);
    else
        error_set(error,
                  "the client %s, and nothing listens on port %u in the private network; add "
                  "--server COMMAND or --forward HOST:PORT",
                  ending, settings->port);
}

static void explain_client(const struct testbed *testbed, const struct monitor *monitor,
                           instant end, struct error *error)
{
    const struct program *client = &testbed->client;
    char *ending = client->exited ? text_format("exited with status %d", client->status)
                                  : text_format("reached --max-time");
    if (monitor_port_use(monitor) != PORT_DATA)
        explain_no_data(testbed, monitor_port_use(monitor), ending, error);
    else
        error_set(error, "the client %s %s before the cut; %s, or lower --after", ending,
                  seconds_text(duration_seconds(monitor_schedule(monitor)->cut - end)).text,
                  client->exited ? "give it work that lasts longer" : "raise that");
    free(ending);
}

void problems_explain(const struct problems *problems, const struct testbed *testbed,
                      const struct monitor *monitor, instant end, struct error *error)
{
    const int not_run = testbed->client.not_run;
    const char *name = testbed->settings->client[0];
    /* A search of PATH ends in EACCES if any folder there is closed to the user. */
    if (not_run == ENOENT || (not_run == EACCES && !strchr(name, '/')))
        error_set(error, "the client '%.200s' was not found; check its name and PATH", name);
    else if (not_run)
        error_set(error, "cannot run the client '%.200s' (%s); check that it is an executable",
                  name, strerror(not_run));
    else if (problems->unreachable)
        error_set(error, "cannot reach %.300s (%s); check --forward, and that the server is up",
                  target_name(&testbed->upstream.target).text, strerror(problems->unreachable));
    else if (problems->server_ended && (testbed->server.program.status || !testbed->client.exited))
        error_set(error,
                  "the server exited with status %d before the cut; see its messages above, and "
                  "try the --server command by itself",
                  testbed->server.program.status);
    else
        explain_client(testbed, monitor, end, error);
}

void problems_note(const struct problems *problems, const struct testbed *testbed,
                   struct rehearsal *rehearsal)
{
    if (problems->unreachable)
        ARRAY_PUSH(rehearsal->notes,
                   text_format("A connection could not be passed on to the real server (%s).",
                               strerror(problems->unreachable)));
    if (problems->server_ended)
        ARRAY_PUSH(rehearsal->notes,
                   text_format("The server exited during the rehearsal, with status %d.",
                               testbed->server.program.status));
    if (problems->lateness > TOLERABLE_LATENESS)
        ARRAY_PUSH(rehearsal->notes,
                   text_format("tprobe was held up for %s, so a time may be off by as much, and a "
                               "cause may be wrong; run it again on a quieter machine.",
                               seconds_text(duration_seconds(problems->lateness)).text));
    if (problems->dropped)
        ARRAY_PUSH(rehearsal->notes,
                   text_format("%" PRIu64 " packets came faster than the path could carry them, "
                               "and were lost as on a congested link.",
                               problems->dropped));
}
