#include "net/fleet/loop.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <unistd.h>

#define CHORE_INTERVAL (50 * MILLISECOND)
#define PROGRESS_INTERVAL (500 * MILLISECOND)

/* A processor that has been idle wakes late. So a long sleep before a deadline
 * ends early, and the rest of it is spent polling. */
#define LONG_SLEEP MILLISECOND
#define EARLY (200 * MICROSECOND)

/* One turn's work. It is short, so that a deadline seldom waits behind frames. */
enum {
    FRAMES_A_TURN = 8,
    WAKES_A_TURN = 16,
    /* Frames are read from shared memory, so while they keep coming no system call is needed. */
    TURNS_A_POLL = 16,
};

enum wait_slot {
    WAIT_ALARM,
    WAIT_SIGNAL,
    WAIT_INTAKE,
    WAIT_TAP,
    WAIT_COUNT,
};

struct run {
    struct loop loop;
    struct intake *intake;
    struct pollfd waits[WAIT_COUNT];
    instant started, alarm, woken_early_for, next_chores, next_progress;
    unsigned free_turns; /* before the next poll */
    bool list_ended, capture_failed;
    struct error *error;
};

int fleet_catch_signals(void)
{
    sigset_t caught;
    sigemptyset(&caught);
    sigaddset(&caught, SIGINT);
    sigaddset(&caught, SIGTERM);
    struct sigaction hangup;
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN) /* nohup */
        sigaddset(&caught, SIGHUP);
    /* A closed pipe or a full quota must not end the process before it has reset its connections.
     */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    const int descriptor = signalfd(-1, &caught, SFD_NONBLOCK | SFD_CLOEXEC);
    if (descriptor >= 0)
        pthread_sigmask(SIG_BLOCK, &caught, NULL);
    return descriptor;
}

/* The job after `job`, or with NULL the first. No job may start or end in between. */
static struct job *next_job(const struct loop *loop, const struct job *job)
{
    if (job && job->link.next)
        return (struct job *)job->link.next;
    const struct table *jobs = &loop->jobs;
    const size_t first = job ? ((size_t)job->link.hash & (jobs->size - 1)) + 1 : 0;
    for (size_t i = first; i < jobs->size; i++) {
        if (jobs->buckets[i])
            return (struct job *)jobs->buckets[i];
    }
    return NULL;
}

/* Returns how many frames it took. */
static int read_tap(struct run *run)
{
    if (run->capture_failed)
        return 0;
    const int count =
        tap_read(run->loop.fleet->sockets->tap, FRAMES_A_TURN, drive_frame, &run->loop, run->error);
    run->capture_failed = count < 0;
    if (run->capture_failed)
        run->waits[WAIT_TAP].fd = -1;
    return count;
}

static void stop(struct run *run)
{
    struct injector *injector = run->loop.fleet->sockets->injector;
    run->loop.stopping = true;
    for (struct job *job = next_job(&run->loop, NULL); job; job = next_job(&run->loop, job)) {
        if (prober_done(job->prober))
            continue;
        drive_interrupt(&run->loop, job);
        while (injector_holds(injector, INJECTOR_ANY))
            injector_send_batch(injector);
        /* A fleet's resets would overflow the capture. */
        for (int turn = 0; turn < PROBER_PORTS && read_tap(run) == FRAMES_A_TURN; turn++)
            continue;
    }
}

static void count_drops(struct loop *loop, instant now)
{
    const uint64_t drops = tap_take_drops(loop->fleet->sockets->tap);
    if (drops == 0)
        return;
    loop->totals->dropped += drops;
    pace_hold(&loop->pace, now, CHORE_INTERVAL);
    for (struct job *job = next_job(loop, NULL); job; job = next_job(loop, job))
        job->troubles.drops += drops;
}

static void post_progress(struct run *run, instant now)
{
    const struct loop *loop = &run->loop;
    struct job *only_job = loop->fleet->target_count == 1 ? next_job(loop, NULL) : NULL;
    struct fleet_progress progress = {
        .elapsed = now - run->started,
        .running = loop->jobs.count,
        .total = loop->fleet->target_count,
        .packets_sent = loop->totals->packets_sent,
        .prober = {.next_resend = NEVER},
    };
    if (only_job)
        progress.prober = prober_progress(only_job->prober);
    if (progress.prober.next_resend != NEVER)
        progress.prober.next_resend -= run->started;
    recorder_add_progress(loop->recorder, only_job, &progress);
    run->next_progress = now + PROGRESS_INTERVAL;
}

static void do_chores(struct run *run, instant now)
{
    struct loop *loop = &run->loop;
    count_drops(loop, now);
    if (loop->fleet->observer.progress && now >= run->next_progress && !run->loop.stopping)
        post_progress(run, now);
    recorder_flush(loop->recorder);
    if ((run->capture_failed || recorder_gave_up(loop->recorder)) && !run->loop.stopping)
        stop(run);
    run->next_chores = now + CHORE_INTERVAL;
}

static bool wants_targets(const struct run *run)
{
    return !run->list_ended && !run->loop.stopping && !recorder_is_behind(run->loop.recorder);
}

static void wait_for_events(struct run *run)
{
    struct loop *loop = &run->loop;
    const instant now = timeline_now(&loop->timeline);
    const instant next_start = wants_targets(run) ? pace_next_target(&loop->pace) : NEVER;
    const instant deadline = deadlines_first(&loop->deadlines).when;
    if (deadline - now > LONG_SLEEP)
        run->woken_early_for = deadline;
    instant alarm =
        time_min(deadline - (deadline == run->woken_early_for ? EARLY : 0), run->next_chores);
    if (next_start > now)
        alarm = time_min(alarm, next_start);
    run->waits[WAIT_INTAKE].fd = next_start <= now ? intake_descriptor(run->intake) : -1;
    run->waits[WAIT_SIGNAL].fd = run->loop.stopping ? -1 : loop->fleet->signals;
    if (injector_holds(loop->fleet->sockets->injector, INJECTOR_ANY))
        alarm = now;
    if (alarm > now && alarm != run->alarm) {
        timeline_alarm_set(&loop->timeline, run->waits[WAIT_ALARM].fd, alarm);
        run->alarm = alarm;
    }
    poll(run->waits, WAIT_COUNT, alarm > now ? -1 : 0);
}

static void serve_deadlines(struct loop *loop)
{
    for (int i = 0; i < WAKES_A_TURN; i++) {
        const struct deadline_entry first = deadlines_first(&loop->deadlines);
        if (first.when > timeline_now(&loop->timeline))
            return;
        drive_wake(loop, first.deadline->owner, first.when);
    }
}

static void take_turn(struct run *run)
{
    struct loop *loop = &run->loop;
    const bool polls = !run->free_turns;
    if (polls)
        wait_for_events(run);
    /* Frames first: a deadline that waited for one of them is then off. */
    const bool busy = (run->waits[WAIT_TAP].revents || !polls) && read_tap(run) > 0;
    run->free_turns = !busy ? 0 : polls ? TURNS_A_POLL : run->free_turns - 1;
    serve_deadlines(loop);
    injector_send_batch(loop->fleet->sockets->injector);
    const instant now = timeline_now(&loop->timeline);
    if (now >= run->next_chores)
        do_chores(run, now);
    if (polls && run->waits[WAIT_SIGNAL].revents) {
        loop->totals->interrupted = true;
        stop(run);
    }
    if (polls && run->waits[WAIT_INTAKE].revents && !run->loop.stopping) {
        struct job *job = intake_take(run->intake);
        run->list_ended = !job;
        if (job)
            drive_start(loop, job);
    }
}

static void run_to_the_end(struct run *run, int alarm)
{
    for (size_t i = 0; i < WAIT_COUNT; i++)
        run->waits[i].events = POLLIN;
    run->waits[WAIT_ALARM].fd = alarm;
    run->waits[WAIT_TAP].fd = tap_descriptor(run->loop.fleet->sockets->tap);
    while (run->loop.jobs.count > 0 || !(run->list_ended || run->loop.stopping))
        take_turn(run);
}

bool fleet_run(const struct fleet *fleet, struct fleet_totals *totals, struct error *error)
{
    struct run run = {.loop = {fleet, totals, .timeline = timeline_start(clock_read())},
                      .error = error};
    run.started = timeline_now(&run.loop.timeline);
    run.loop.pace = pace_start(fleet->rate, run.started);
    const int alarm = timeline_alarm_open();
    run.intake = alarm >= 0 ? intake_start(fleet) : NULL;
    run.loop.recorder = run.intake ? recorder_start(fleet, run.intake) : NULL;
    const bool started = run.loop.recorder != NULL;
    if (started)
        run_to_the_end(&run, alarm);
    else
        error_set(error, "cannot start the run (%s); raise `ulimit -n` or `ulimit -u`",
                  strerror(errno));
    recorder_stop(run.loop.recorder);
    intake_stop(run.intake);
    totals->elapsed = timeline_now(&run.loop.timeline) - run.started;
    table_free(&run.loop.jobs);
    deadlines_free(&run.loop.deadlines);
    if (alarm >= 0)
        close(alarm);
    return started && !run.capture_failed;
}
