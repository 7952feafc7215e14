#include "net/rehearsal/run.h"

#include <poll.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "net/rehearsal/problems.h"

#define WATCH_PERIOD (250 * MILLISECOND)

/* An end's cause is settled at the look after the one that saw it change. */
enum {
    LAST_LOOKS = 2
};

static instant now_of(const struct run *run)
{
    return timeline_now(&run->testbed->emulator.timeline);
}

static struct pollfd events_of(const struct program *program)
{
    return (struct pollfd){program->running ? program->supervisor.channel : -1, POLLIN, 0};
}

/* Carries packets until `deadline`, a signal, or an event of a program; or for less.
 * Returns a time before which every packet has been taken in. */
static instant carry(struct run *run, instant deadline)
{
    struct testbed *testbed = run->testbed;
    struct pollfd waits[] = {
        {run->signals, POLLIN, 0},
        events_of(&testbed->client),
        events_of(&testbed->server.program),
        {ring_descriptor(testbed->emulator.ring), POLLIN, 0},
    };
    const duration left =
        time_max(0, time_min(deadline, emulator_next(&testbed->emulator)) - now_of(run));
    ppoll(waits, COUNT_OF(waits),
          &(struct timespec){(time_t)(left / SECOND), (long)(left % SECOND)}, NULL);
    struct signalfd_siginfo signal;
    if (waits[0].revents && read(run->signals, &signal, sizeof signal) > 0)
        run->interruptions++;
    if (waits[1].revents)
        program_update(&testbed->client);
    if (waits[2].revents)
        program_update(&testbed->server.program);
    const instant now = now_of(run);
    emulator_carry(&testbed->emulator, now);
    return now;
}

static void stop(struct run *run, const struct program *program)
{
    program_stop(program, false);
    while (program->running) {
        carry(run, now_of(run) + WATCH_PERIOD);
        if (run->interruptions > 1)
            program_stop(program, true);
    }
}

static bool await_server(struct run *run, struct error *error)
{
    struct user_server *server = &run->testbed->server;
    if (!run->testbed->settings->server)
        return true;
    user_server_start(server, now_of(run), run->max_time);
    enum server_state state = SERVER_STARTING;
    for (const instant start = now_of(run); state == SERVER_STARTING && !run->interruptions;) {
        const instant now = carry(run, now_of(run) + SERVER_CHECK_PERIOD);
        run->watch(run->context, now - start, PORT_NO_SERVER, NULL);
        state = user_server_check(server, now, error);
    }
    return state == SERVER_LISTENING && !run->interruptions;
}

static struct socket_sample look_at_socket(void *context, const struct endpoint *local,
                                           const struct endpoint *remote)
{
    const struct testbed *testbed = context;
    const struct socket_state state = sock_diag_state(testbed->sockets, local, remote);
    return (struct socket_sample){state, timeline_now(&testbed->emulator.timeline)};
}

static void reset_socket(void *context, const struct endpoint *local, const struct endpoint *remote,
                         uint32_t seq)
{
    const struct testbed *testbed = context;
    emulator_reset(&testbed->emulator, local, remote, seq);
}

static void show(const struct run *run, const struct monitor *monitor, instant start, instant now)
{
    struct rehearsal *so_far =
        now >= monitor_schedule(monitor)->cut ? monitor_report(monitor, now, NAN) : NULL;
    run->watch(run->context, now - start, monitor_port_use(monitor), so_far);
    rehearsal_free(so_far);
}

/* Returns when the rehearsal ended. */
static instant follow_client(struct run *run, struct monitor *monitor, struct problems *problems)
{
    const struct program *client = &run->testbed->client;
    const instant start = now_of(run);
    const instant end = start + run->max_time;
    instant next_look = NEVER;
    instant next_show = start;
    for (;;) {
        const instant cut = monitor_schedule(monitor)->cut;
        next_look = next_look == NEVER ? cut : next_look;
        const instant now = carry(run, time_min(end, time_min(next_look, next_show)));
        if (run->interruptions || client->exited || !client->running || now >= end)
            return now;
        if (now >= next_look) {
            problems->lateness = time_max(problems->lateness, now - next_look);
            next_look = monitor_look(monitor, now);
        }
        if (now < next_show)
            continue;
        next_show = now + WATCH_PERIOD;
        if (problems_gather(problems, run->testbed) && now < cut)
            return now;
        show(run, monitor, start, now);
    }
}

/* Sees what the client's exit did to its sockets. */
static void look_again(struct run *run, struct monitor *monitor)
{
    for (int i = 0; i < LAST_LOOKS; i++)
        monitor_look(monitor, carry(run, 0));
}

static struct rehearsal *conclude(struct run *run, struct monitor *monitor, instant end,
                                  const struct problems *problems)
{
    const struct testbed *testbed = run->testbed;
    /* Ctrl-C reaches the client too, and what that does to it is no result. */
    const bool exited = testbed->client.exited && !run->interruptions;
    if (exited)
        look_again(run, monitor);
    struct rehearsal *rehearsal =
        monitor_report(monitor, end, exited ? (double)testbed->client.status : NAN);
    rehearsal->interrupted = run->interruptions > 0;
    if (testbed->settings->forward)
        rehearsal->forward = memory_copy_text(target_name(&testbed->upstream.target).text);
    problems_note(problems, testbed, rehearsal);
    return rehearsal;
}

struct rehearsal *run_rehearsal(struct run *run, duration outage, struct error *error)
{
    struct testbed *testbed = run->testbed;
    if (!await_server(run, error))
        return NULL;
    const struct path_settings *path = &testbed->settings->path;
    const struct monitor_plan plan = {
        .port = testbed->settings->port,
        .after = run->after,
        .outage = outage,
        .within = run->within,
        .then = run->then,
        .rtt = path->rtt,
        .jitter = path->jitter,
        .kernel = testbed->kernel,
    };
    struct monitor *monitor =
        monitor_new(&plan, &(struct socket_ops){testbed, look_at_socket, reset_socket});
    testbed->emulator.monitor = monitor;
    program_start(&testbed->client);
    struct problems problems = {0};
    const instant end = follow_client(run, monitor, &problems);
    problems_gather(&problems, testbed);

    struct rehearsal *rehearsal = NULL;
    if (end >= monitor_schedule(monitor)->cut)
        rehearsal = conclude(run, monitor, end, &problems);
    else
        problems_explain(&problems, testbed, monitor, end, error);
    testbed->emulator.monitor = NULL;
    stop(run, &testbed->client);
    monitor_release_server(monitor);
    monitor_free(monitor);
    return rehearsal;
}

void run_finish(struct run *run)
{
    stop(run, &run->testbed->server.program);
}
