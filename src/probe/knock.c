#include "probe/knock.h"

#include "probe/run.h"

enum {
    QUICK_KNOCKS = 4, /* after these, each waits twice as long as the last */
    MOST_DOUBLINGS = 2,
};

#define FIRST_PAUSE (200 * MILLISECOND)
/* A server that has come back may be slow to give its first reply. */
#define REPLY_PATIENCE (5 * SECOND)

bool knock_is_unanswered(const struct prober *prober)
{
    const struct finder *finder = &prober->finder;
    return finder->silence.answer.time <= prober->phase_began || finder->restarting ||
           shut_port_is_suspected(&finder->port);
}

static bool is_wanted(struct prober *prober, instant now)
{
    const struct silence *silence = &prober->finder.silence;
    const bool in_doubt =
        silence_in_doubt_since(silence) != NEVER &&
        posts_reached(&prober->posts, silence->asked + 2 * silence->rtt + FIRST_PAUSE, now);
    struct disturbance gone;
    return prober->finder.restarting || in_doubt || finder_sees_silence(&prober->finder, &gone) ||
           (prober->phase == PHASE_LAST_KNOCK && knock_is_unanswered(prober));
}

static bool has_ended(struct prober *prober, const struct monitor *monitor, instant now)
{
    const struct client *client = &monitor->client;
    return monitor_is_lost(monitor) || client->state == CLIENT_SYN_ANSWERED ||
           (client->state == CLIENT_OPEN &&
            (!prober->finder.restarting || client->finished ||
             posts_reached(&prober->posts, client->opened + REPLY_PATIENCE, now)));
}

static instant next_knock(const struct prober *prober)
{
    const struct knocks *knocks = &prober->knocks;
    const int64_t doublings =
        time_min(time_max((int64_t)knocks->in_a_row - QUICK_KNOCKS, 0), MOST_DOUBLINGS);
    return knocks->in_a_row ? knocks->latest + (FIRST_PAUSE << doublings) : 0;
}

void knock_tend(struct prober *prober, instant now)
{
    const struct monitor *monitor = &prober->posts.monitors[POST_KNOCK];
    struct knocks *knocks = &prober->knocks;
    if (has_ended(prober, monitor, now)) {
        posts_close(prober, POST_KNOCK, SETBACK_NONE, now);
        run_look_again(prober, now);
    }
    if (!is_wanted(prober, now)) {
        knocks->in_a_row = 0;
        return;
    }
    /* A proxy may accept connections for a server that is not there, so only a reply will do. */
    const bool asks = prober->finder.restarting && prober->has_had_data;
    if (!monitor_is_vacant(monitor) || !posts_reached(&prober->posts, next_knock(prober), now))
        return;
    /* A lost reset may have left a small host's only place taken. */
    if (knocks->in_a_row && knocks->in_a_row < QUICK_KNOCKS)
        farewells_repeat(&prober->farewells, &prober->setup, &prober->posts.wire,
                         prober->finder.port.accepted, now);
    if (posts_open(prober, POST_KNOCK, MONITOR_OTHER, asks ? ERRAND_ASK : ERRAND_KNOCK, now))
        *knocks = (struct knocks){now, knocks->in_a_row + 1};
}
