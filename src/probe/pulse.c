#include "probe/pulse.h"

#include "probe/run.h"

enum {
    MOST_IGNORED = 5,
};

#define BEAT (600 * MILLISECOND)
/* After a missed beat it asks often, since only many missed questions rule out loss. */
#define QUICK_BEAT (50 * MILLISECOND)
#define QUICK_SPELL (1500 * MILLISECOND)
#define BETWEEN_OPENINGS (2 * SECOND)

static void open_pulse(struct prober *prober, instant now)
{
    const struct reply_sizes *brief = &prober->profile.replies[REQUEST_BRIEF];
    const enum errand errand = !brief->first                    ? ERRAND_KNOCK
                               : brief->first < PROFILE_ENDLESS ? ERRAND_FETCH
                                                                : ERRAND_ASK;
    if (errand != ERRAND_KNOCK && posts_reached(&prober->posts, prober->pulse.next_opening, now) &&
        posts_open(prober, POST_PULSE, brief->again ? MONITOR_IDLE : MONITOR_OTHER, errand, now))
        prober->pulse = (struct pulse){.next_opening = now + BETWEEN_OPENINGS};
}

static instant next_beat(const struct prober *prober, const struct monitor *monitor)
{
    if (!monitor->poked)
        return monitor->client.acked_at + QUICK_BEAT;
    const duration waited = monitor->poked - monitor->unanswered;
    if (!monitor->unanswered || waited > QUICK_SPELL + 2 * prober->profile.rtt)
        return monitor->poked + BEAT;
    return monitor->poked + QUICK_BEAT + (waited ? 0 : 2 * prober->profile.rtt);
}

static void beat(struct prober *prober, struct monitor *monitor, instant now)
{
    const struct silence *silence = &prober->finder.silence;
    unsigned *ignored = &prober->pulse.ignored;
    if (!monitor->unanswered)
        *ignored = 0;
    while (*ignored < MOST_IGNORED &&
           posts_reached(&prober->posts, next_beat(prober, monitor), now)) {
        *ignored += monitor->unanswered && silence->answer.time > monitor->poked;
        monitor_poke(monitor, now);
    }
}

void pulse_tend(struct prober *prober, instant now)
{
    struct monitor *monitor = &prober->posts.monitors[POST_PULSE];
    const bool wanted = schedule_posts_kept(&prober->schedule) > POST_PULSE;
    const bool dead = monitor_is_lost(monitor) ||
                      (monitor->unanswered && prober->pulse.ignored >= MOST_IGNORED &&
                       prober->finder.silence.answers_pokes) ||
                      (monitor->role == MONITOR_IDLE && monitor->client.finished);
    if (!wanted || dead)
        posts_close(prober, POST_PULSE, SETBACK_NONE, now);
    if (wanted && monitor_is_vacant(monitor) && prober->phase == PHASE_TRIALS &&
        !prober->schedule.discoveries_left && !prober->finder.restarting)
        open_pulse(prober, now);
    if (monitor->client.state == CLIENT_OPEN)
        beat(prober, monitor, now);
}
