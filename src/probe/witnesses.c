#include "probe/witnesses.h"

#include "probe/host_cache.h"
#include "probe/run.h"

enum {
    QUESTIONS = 3,      /* for a handshake that does not say whether it is still there */
    AMPLE_BACKLOG = 8,  /* of a smaller one, the trials need every place */
};

/* Of the greatest age seen. Under a half, since events/restart.c allows a timeout that much. */
#define PERIOD_SHARE 0.45
#define SHORTEST_PERIOD SECOND
#define LONGEST_PERIOD (20 * SECOND)
/* So that two which end together were not also born together. */
#define STAGGER (30 * MILLISECOND)
#define ANSWER_PATIENCE (200 * MILLISECOND)
/* Long enough for later handshakes to grow older than the first that was lost. */
#define INQUIRY (4 * SECOND)

static struct monitor *witness(struct prober *prober, enum post post)
{
    return &prober->posts.monitors[post];
}

/* MONITOR_NONE where the target has no room for a witness. */
static enum monitor_role wanted_role(const struct prober *prober, instant now)
{
    const struct schedule *schedule = &prober->schedule;
    const struct capacity *capacity = &schedule->capacity;
    if (schedule_posts_kept(schedule) <= POST_SECOND_WITNESS)
        return MONITOR_NONE;
    const bool holds_handshakes = !capacity_accepts_in_order(capacity) &&
                                  (!capacity->backlog_found || capacity->handshakes_kept >= AMPLE_BACKLOG);
    const instant lost = prober->witnesses.first_loss;
    if (prober->profile.replies[REQUEST_BRIEF].again && !(holds_handshakes && lost && now < lost + INQUIRY))
        return MONITOR_IDLE;
    return holds_handshakes ? MONITOR_HALF_OPEN : MONITOR_NONE;
}

static duration period_of(const struct prober *prober, enum monitor_role role)
{
    const struct restarts *seen = &prober->finder.restarts;
    const duration oldest = role == MONITOR_IDLE ? seen->tolerated_idle : seen->tolerated_half_open;
    return time_min(time_max(duration_scale(oldest, PERIOD_SHARE),
                             SHORTEST_PERIOD + 4 * prober->profile.rtt),
                    LONGEST_PERIOD);
}

/* A handshake must be finished to show whether the target still remembers it. */
static void retire(struct prober *prober, enum post post, instant now)
{
    struct monitor *monitor = witness(prober, post);
    struct client *client = &monitor->client;
    if (monitor->role == MONITOR_HALF_OPEN && client->state == CLIENT_SYN_ANSWERED) {
        client_ack_to(client, client->received, now);
        monitor_poke(monitor, now);
    } else if (monitor->role != MONITOR_HALF_OPEN || client->state != CLIENT_OPEN) {
        posts_close(prober, post, SETBACK_NONE, now);
    }
}

static bool has_answered(struct prober *prober, struct monitor *monitor, instant now)
{
    const duration patience = 2 * prober->profile.rtt + ANSWER_PATIENCE;
    while (monitor->unanswered && posts_reached(&prober->posts, monitor->poked + patience, now)) {
        if (monitor->pokes_owed == QUESTIONS)
            return true;
        monitor_poke(monitor, now);
    }
    return !monitor->unanswered;
}

static void follow(struct prober *prober, enum post post, enum monitor_role wanted, instant now)
{
    struct monitor *monitor = witness(prober, post);
    const struct client *client = &monitor->client;
    if (monitor_is_vacant(monitor))
        return;
    const bool half_open = monitor->role == MONITOR_HALF_OPEN;
    if (half_open && client->state == CLIENT_RESET && !prober->witnesses.first_loss)
        prober->witnesses.first_loss = now;
    if (!wanted || prober->phase != PHASE_TRIALS ||
        (half_open && client->opened < prober->finder.restarts.handshake_lost))
        retire(prober, post, now);
    if (monitor_is_lost(monitor) || client->finished ||
        (half_open && client->state == CLIENT_OPEN && has_answered(prober, monitor, now)))
        posts_close(prober, post, SETBACK_NONE, now);
}

static void replace_older(struct prober *prober, enum monitor_role role, instant now)
{
    const enum post older = witness(prober, POST_WITNESS)->client.opened <
                                    witness(prober, POST_SECOND_WITNESS)->client.opened
                                ? POST_WITNESS
                                : POST_SECOND_WITNESS;
    const bool fills_cache =
        prober->schedule.spares_cache && witness(prober, older)->acks >= HOST_CACHE_SAMPLES;
    if (!fills_cache &&
        posts_reached(&prober->posts, prober->witnesses.opened + period_of(prober, role), now)) {
        retire(prober, older, now);
        follow(prober, older, role, now);
    }
}

/* One that the target turned away or closed at once is not replaced at once. */
static void fill(struct prober *prober, enum post post, enum monitor_role role, instant now)
{
    const struct monitor *last = witness(prober, post);
    const instant due = time_max(prober->witnesses.opened + STAGGER,
                                 last->client.opened + SHORTEST_PERIOD);
    if (monitor_is_vacant(last) && posts_reached(&prober->posts, due, now) &&
        posts_open(prober, post, role, role == MONITOR_IDLE ? ERRAND_FETCH : ERRAND_KNOCK, now))
        prober->witnesses.opened = now;
}

void witnesses_tend(struct prober *prober, instant now)
{
    const enum monitor_role role = wanted_role(prober, now);
    follow(prober, POST_WITNESS, role, now);
    follow(prober, POST_SECOND_WITNESS, role, now);
    if (!role || prober->phase != PHASE_TRIALS || prober->finder.restarting ||
        silence_in_doubt_since(&prober->finder.silence) <= now)
        return;
    /* A service that has yet to speak may never do so, and is sent little until it does. */
    if (!prober->schedule.discoveries_left && !monitor_is_vacant(witness(prober, POST_WITNESS)) &&
        !monitor_is_vacant(witness(prober, POST_SECOND_WITNESS)))
        replace_older(prober, role, now);
    fill(prober, POST_WITNESS, role, now);
    fill(prober, POST_SECOND_WITNESS, role, now);
    posts_reached(&prober->posts, prober->witnesses.opened + period_of(prober, role), now);
}

bool witnesses_are_pending(const struct prober *prober)
{
    return !monitor_is_vacant(&prober->posts.monitors[POST_WITNESS]) ||
           !monitor_is_vacant(&prober->posts.monitors[POST_SECOND_WITNESS]);
}
