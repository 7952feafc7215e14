#include "probe/vigil.h"

#include "probe/closing.h"

/* A busy machine holds a process back for less than this. */
#define PAUSE SECOND
/* A target gets this long to come back, which is enough for most to reboot. */
#define LONGEST_ABSENCE MINUTE
/* Beyond ten round trips: a little more than a silence needs to count (events/silence.c). */
#define CHECK_PATIENCE (DISTURBANCE_LEAST_ABSENCE + SECOND)

static void enter(struct prober *prober, enum run_phase phase, instant now)
{
    prober->phase = phase;
    prober->phase_began = now;
}

/* Its resets name the event, and so make the finder list it if it has not already. */
static void start_afresh(struct prober *prober, enum run_event_kind kind, instant now)
{
    const struct disturbances *found = &prober->finder.found;
    if (kind == RUN_EVENT_PATH_DOWN)
        farewells_repeat(&prober->farewells, &prober->setup, &prober->posts.wire,
                         ARRAY_LAST(found->all).since - prober->profile.rtt, now);
    closing_reset_trials(prober, setback_after(kind), now);
    posts_close_all(prober, setback_after(kind), now);
    const bool listed = found->all.count > prober->events_handled;
    rollback_to(prober, listed ? found->all.items[prober->events_handled].since : now);
    prober->events_handled = found->all.count;
    prober->pulse = (struct pulse){0};
    prober->witnesses = (struct witnesses){0};
    prober->canary = (struct canary){0};
    prober->schedule.workers.released = 0;
    prober->ending = SETBACK_NONE;
    prober->end = prober->started + prober->setup.plan.max_time;
    if (now < prober->end || prober->phase == PHASE_TRIALS)
        enter(prober, PHASE_TRIALS, now);
    else
        prober->ending = SETBACK_OUT_OF_TIME;
    prober->posts.wake = now;
    run_look_again(prober, now);
}

void vigil_note_time(struct prober *prober, instant due, instant now)
{
    prober->now = now;
    /* What waited for us during a pause is no sign of another. */
    if (now - time_max(time_min(due, now), prober->resumed) <= PAUSE)
        return;
    prober->resumed = now;
    if (prober->phase == PHASE_TRIALS && prober->schedule.running)
        start_afresh(prober, RUN_EVENT_PROBER_PAUSED, now);
    else
        prober->phase_began = now;
}

void vigil_hear(struct prober *prober, const struct segment *segment, instant now)
{
    struct finder *finder = &prober->finder;
    finder_add(finder, segment, false);
    prober->has_had_data |= segment->length > 0;
    if (finder->found.all.count > prober->events_handled)
        start_afresh(prober, ARRAY_LAST(finder->found.all).kind, now);
    else if (!finder->restarting && !finder->silence.asked)
        rollback_note(prober, now);
}

/* When the target should have been back by; NEVER if it is there. */
static instant end_of_hope(const struct finder *finder)
{
    struct disturbance silence;
    if (finder->restarting)
        return ARRAY_LAST(finder->found.all).known + LONGEST_ABSENCE;
    if (!finder_sees_silence(finder, &silence))
        return NEVER;
    return (silence.refuses ? silence.at.time : finder->silence.asked) + LONGEST_ABSENCE;
}

/* The last knock follows every other reset, since one of those may be what ends the target. */
static void check_at_the_end(struct prober *prober, instant now)
{
    const struct finder *finder = &prober->finder;
    const struct silence *silence = &finder->silence;
    const duration patience = CHECK_PATIENCE + 10 * prober->profile.rtt;
    struct disturbance event;
    const bool gone = finder_sees_silence(finder, &event);
    const bool overdue = posts_reached(&prober->posts, prober->phase_began + patience, now);
    if (prober->phase == PHASE_LAST_WORDS) {
        const bool pulse_waits =
            !monitor_is_vacant(&prober->posts.monitors[POST_PULSE]) && silence->questions;
        if (!gone && !overdue && (witnesses_are_pending(prober) || pulse_waits))
            return;
        posts_close_all(prober, SETBACK_NONE, now);
        enter(prober, PHASE_LAST_KNOCK, now);
        prober->knocks.in_a_row = 0;
        prober->posts.wake = now;
        return;
    }
    /* A host that our connections had filled gets a few knocks after they have gone. Ending on one
     * lets a capture show how long the silence lasted. */
    const bool settled = gone && prober->knocks.in_a_row > CEILING_REFUSALS &&
                         !monitor_is_vacant(&prober->posts.monitors[POST_KNOCK]);
    if (!knock_is_unanswered(prober) || settled || overdue || silence_shuns_syns(silence)) {
        posts_close_all(prober, gone ? SETBACK_TARGET_SILENT : SETBACK_NONE, now);
        enter(prober, PHASE_DONE, now);
    }
}

void vigil_tend(struct prober *prober, instant now)
{
    struct posts *posts = &prober->posts;
    posts->wake = NEVER;
    if (!prober->profile.rtt || prober->phase == PHASE_DONE)
        return;
    prober->finder.now = time_max(prober->finder.now, now);
    const struct monitor_load before = prober->schedule.monitors;
    for (enum post post = 0; post < POST_COUNT; post++)
        posts_keep_up(prober, post, now);
    if (prober->phase == PHASE_TRIALS)
        canary_tend(prober, now);
    pulse_tend(prober, now);
    witnesses_tend(prober, now);
    knock_tend(prober, now);

    posts_count(prober);
    if (prober->schedule.monitors.open < before.open ||
        prober->schedule.monitors.handshakes < before.handshakes)
        run_look_again(prober, now);
    if (prober->phase != PHASE_TRIALS)
        check_at_the_end(prober, now);
    else if (posts_reached(posts, end_of_hope(&prober->finder), now))
        closing_end_run(prober, SETBACK_TARGET_SILENT, now);
}
