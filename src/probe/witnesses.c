#include "probe/witnesses.h"

#include "probe/host_cache.h"
#include "probe/run.h"

enum {
    QUESTIONS = 3, /* for a handshake that does not say whether it is still there */
    QUICK_QUESTIONS = 16,
    WITNESSES = 2,
    AMPLE_BACKLOG = 8, /* of a smaller one, the trials need every place */
};

/* Of the greatest age seen. Under a half, since events/restart.c allows a timeout that much. */
#define PERIOD_SHARE 0.45
#define SHORTEST_PERIOD SECOND
#define LONGEST_PERIOD (20 * SECOND)
/* So that two which end together were not also born together. */
#define STAGGER (30 * MILLISECOND)
#define ANSWER_PATIENCE (100 * MILLISECOND)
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
    if (schedule_posts_kept(schedule) <= POST_LAST_WITNESS)
        return MONITOR_NONE;
    const bool holds_handshakes =
        !capacity->backlog_found || capacity->handshakes_kept >= AMPLE_BACKLOG;
    const instant lost = prober->witnesses.first_loss;
    if (prober->profile.replies[REQUEST_BRIEF].again &&
        !(holds_handshakes && lost && now < lost + INQUIRY))
        return MONITOR_IDLE;
    return holds_handshakes ? MONITOR_HALF_OPEN : MONITOR_NONE;
}

static duration period_of(const struct prober *prober, enum monitor_role role)
{
    const struct restarts *seen = &prober->finder.restarts;
    const duration oldest = role == MONITOR_IDLE ? seen->tolerated_idle : seen->tolerated_half_open;
    return time_min(
        time_max(duration_scale(oldest, PERIOD_SHARE), SHORTEST_PERIOD + 4 * prober->profile.rtt),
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

/* While the whole target is silent it goes on asking, so that its answer will show the flap. */
static bool is_settled(struct prober *prober, struct monitor *monitor, instant now)
{
    while (monitor->unanswered) {
        const bool quick = monitor->pokes_owed < QUICK_QUESTIONS;
        const duration patience = 2 * prober->profile.rtt + (quick ? ANSWER_PATIENCE : SECOND);
        if (!posts_reached(&prober->posts, monitor->poked + patience, now))
            return false;
        const instant answer = prober->finder.silence.answer.time;
        if (monitor->pokes_owed >= QUESTIONS && answer > monitor->unanswered &&
            answer < monitor->poked)
            break;
        monitor_poke(monitor, now);
    }
    return true;
}

static void follow(struct prober *prober, enum post post, enum monitor_role wanted, instant now)
{
    struct monitor *monitor = witness(prober, post);
    const struct client *client = &monitor->client;
    if (monitor_is_vacant(monitor))
        return;
    const struct restarts *seen = &prober->finder.restarts;
    const bool half_open = monitor->role == MONITOR_HALF_OPEN;
    struct witnesses *witnesses = &prober->witnesses;
    if (half_open && client->state == CLIENT_RESET) {
        witnesses->first_loss = witnesses->first_loss ? witnesses->first_loss : now;
        witnesses->latest_loss = prober->posts.wake = now;
    }
    /* Another's loss or a refusal may be the first sign of a restart. */
    if (!wanted || prober->phase != PHASE_TRIALS ||
        (half_open && client->opened < time_max(witnesses->latest_loss, seen->refused)))
        retire(prober, post, now);
    if (monitor_is_lost(monitor) || client->finished ||
        (half_open && client->state == CLIENT_OPEN && is_settled(prober, monitor, now)))
        posts_close(prober, post, SETBACK_NONE, now);
}

struct roll_call {
    unsigned present, ready;  /* not counting those that are on their way out */
    instant youngest;         /* its SYN */
    enum post oldest, vacant; /* POST_COUNT for none */
};

static struct roll_call call_roll(struct prober *prober)
{
    struct roll_call roll = {.oldest = POST_COUNT, .vacant = POST_COUNT};
    for (enum post post = POST_WITNESS; post <= POST_LAST_WITNESS; post++) {
        const struct monitor *monitor = witness(prober, post);
        const struct client *client = &monitor->client;
        if (monitor_is_vacant(monitor))
            roll.vacant = post;
        if (monitor_is_vacant(monitor) || monitor->poked)
            continue;
        roll.present++;
        roll.youngest = time_max(roll.youngest, client->opened);
        roll.ready +=
            client->state == CLIENT_SYN_ANSWERED || monitor_is_served(monitor, &prober->profile);
        if (roll.oldest == POST_COUNT ||
            client->opened < witness(prober, roll.oldest)->client.opened)
            roll.oldest = post;
    }
    return roll;
}

/* One that the target turned away or closed at once is not replaced at once. A service that has yet
 * to speak may never do so, and is sent little until it does. */
static instant next_opening(const struct prober *prober, enum monitor_role role,
                            const struct roll_call *roll)
{
    const instant *opened = prober->witnesses.opened;
    const instant soonest = time_max(opened[0] + STAGGER, opened[1] + SHORTEST_PERIOD);
    const bool suspicious = prober->finder.restarts.handshake_lost > roll->youngest;
    if (roll->present < WITNESSES || (suspicious && role == MONITOR_HALF_OPEN))
        return soonest;
    return prober->schedule.discoveries_left
               ? NEVER
               : time_max(soonest, roll->youngest + period_of(prober, role));
}

/* Where there is no pulse, a handshake is also asked when the target answers nothing. */
static bool must_go(struct prober *prober, const struct roll_call *roll, instant now)
{
    const struct monitor *oldest = witness(prober, roll->oldest);
    const struct silence *silence = &prober->finder.silence;
    if (oldest->role == MONITOR_HALF_OPEN && silence->asked &&
        monitor_is_vacant(witness(prober, POST_PULSE)) && roll->present >= WITNESSES &&
        posts_reached(&prober->posts, silence->asked + SHORTEST_PERIOD + 4 * silence->rtt, now))
        return true;
    const bool fills_cache = prober->schedule.spares_cache && oldest->acks >= HOST_CACHE_SAMPLES;
    return !fills_cache && roll->present > WITNESSES &&
           (roll->ready > WITNESSES ||
            posts_reached(&prober->posts, roll->youngest + LONGEST_PERIOD, now));
}

void witnesses_tend(struct prober *prober, instant now)
{
    const enum monitor_role role = wanted_role(prober, now);
    for (enum post post = POST_WITNESS; post <= POST_LAST_WITNESS; post++)
        follow(prober, post, role, now);
    /* On a host that accepts in order, a held handshake would keep discovery waiting. */
    if (!role || prober->phase != PHASE_TRIALS || prober->finder.restarting ||
        schedule_has_queued(&prober->schedule, &experiment_discovery))
        return;
    struct roll_call roll = call_roll(prober);
    if (roll.present && must_go(prober, &roll, now)) {
        retire(prober, roll.oldest, now);
        follow(prober, roll.oldest, role, now);
        roll = call_roll(prober);
    }
    instant *opened = prober->witnesses.opened;
    while (roll.vacant != POST_COUNT && silence_in_doubt_since(&prober->finder.silence) > now &&
           posts_reached(&prober->posts, next_opening(prober, role, &roll), now) &&
           posts_open(prober, roll.vacant, role, role == MONITOR_IDLE ? ERRAND_FETCH : ERRAND_KNOCK,
                      now)) {
        opened[1] = opened[0];
        opened[0] = now;
        roll = call_roll(prober);
    }
}

bool witnesses_are_pending(const struct prober *prober)
{
    bool pending = false;
    for (enum post post = POST_WITNESS; post <= POST_LAST_WITNESS; post++)
        pending |= !monitor_is_vacant(&prober->posts.monitors[post]);
    return pending;
}
