#include "probe/posts.h"

#include "probe/budget.h"
#include "probe/census.h"
#include "probe/closing.h"
#include "probe/survival/parts.h"

enum {
    MONITOR_MSS = 1200
};

/* Beyond twice the RTT, a SYN-ACK is this late only if the SYN was dropped. */
#define SYN_PATIENCE (250 * MILLISECOND)

struct monitor *posts_on_port(struct posts *posts, uint16_t port)
{
    for (struct monitor *monitor = posts->monitors; monitor < posts->monitors + POST_COUNT;
         monitor++)
        if (!monitor_is_vacant(monitor) && monitor->client.offer.local.port == port)
            return monitor;
    return NULL;
}

static bool budget_allows(struct prober *prober, enum post post, instant now)
{
    struct posts *posts = &prober->posts;
    const int64_t credit = BUDGET_MONITORS_AT_FIRST + (post == POST_KNOCK ? BUDGET_KNOCKS : 0);
    const duration earned_after =
        ((int64_t)posts->opened + 1 - credit) * SECOND / BUDGET_MONITORS_PER_SECOND;
    return !posts->wire.spent && earned_after <= prober->setup.plan.max_time &&
           posts_reached(posts, prober->started + earned_after, now);
}

/* A knock takes the place of a connection that seems dead. A canary, or a witness that relieves
 * another, takes for a moment the one that is left to other clients. */
static bool has_place(struct prober *prober, enum post post)
{
    const struct schedule *schedule = &prober->schedule;
    posts_count(prober);
    const unsigned open = schedule->running + schedule->monitors.open;
    const bool brief = post == POST_CANARY || schedule->monitors.open >= POST_LAST_WITNESS;
    const bool spare = open < capacity_ceiling(&schedule->capacity)->height &&
                       open < schedule_chosen_limit(schedule);
    return post == POST_KNOCK || open < schedule_limit(schedule) || (brief && spare);
}

bool posts_open(struct prober *prober, enum post post, enum monitor_role role, enum errand errand,
                instant now)
{
    if (!has_place(prober, post) || !budget_allows(prober, post, now))
        return false;
    const struct trial_mark mark = {.service = service_of(&prober->setup.plan),
                                    .state = TRIAL_STATE_MONITOR,
                                    .length = role * MILLISECOND};
    const struct offer offer = {
        .local = {prober->setup.source, run_free_port(prober)},
        .remote = prober->setup.target,
        .iss = trial_mark_sequence(&mark, (uint16_t)random_next(&prober->posts.random)),
        .tsval = trial_mark_timestamp(&mark),
        .mss = MONITOR_MSS,
        .window = MARK_WINDOW_MOST,
        .timestamps = true,
    };
    struct posts *posts = &prober->posts;
    posts->opened++;
    posts->monitors[post] = (struct monitor){.role = role, .errand = errand};
    client_open(&posts->monitors[post].client, &posts->wire, &offer, &prober->set, now);
    posts_keep_up(prober, post, now);
    return true;
}

void posts_close(struct prober *prober, enum post post, enum setback setback, instant now)
{
    struct client *client = &prober->posts.monitors[post].client;
    if (client->state == CLIENT_SYN_SENT || client->state == CLIENT_REFUSED)
        schedule_discount(&prober->schedule, client->opened);
    client->parting = closing_parting(prober, setback);
    client_close(client, now);
}

void posts_close_all(struct prober *prober, enum setback setback, instant now)
{
    for (enum post post = 0; post < POST_COUNT; post++)
        posts_close(prober, post, setback, now);
    posts_count(prober);
}

void posts_keep_up(struct prober *prober, enum post post, instant now)
{
    struct posts *posts = &prober->posts;
    struct client *client = &posts->monitors[post].client;
    if (client->state == CLIENT_OPEN && client->conversation.state != TLS_FAILED) {
        client_wake(client, now);
        posts_reached(posts, client->resend_at, now);
    } else if (client->state == CLIENT_OPEN ||
               (client->state == CLIENT_SYN_SENT &&
                posts_reached(posts, client->opened + 2 * prober->profile.rtt + SYN_PATIENCE,
                              now))) {
        posts_close(prober, post, SETBACK_NONE, now);
    }
}

void posts_receive(struct prober *prober, struct monitor *monitor, const struct segment *segment,
                   instant now)
{
    const bool was_served = monitor_is_served(monitor, &prober->profile);
    monitor_receive(monitor, segment, &prober->profile, now);
    if (!was_served && monitor_is_served(monitor, &prober->profile))
        prober->schedule.capacity.passes_handshakes |=
            census_take(&prober->schedule, now).held_since < monitor->client.opened;
}

void posts_count(struct prober *prober)
{
    struct monitor_load load = {.held_since = NEVER};
    for (enum post post = 0; post < POST_COUNT; post++) {
        const struct monitor *monitor = &prober->posts.monitors[post];
        const struct client *client = &monitor->client;
        load.open += !monitor_is_vacant(monitor);
        load.answered += client->state == CLIENT_SYN_ANSWERED || client->state == CLIENT_OPEN;
        load.served += monitor_is_served(monitor, &prober->profile) && !client->finished;
        if (client->state == CLIENT_SYN_ANSWERED) {
            load.handshakes++;
            load.held_since = time_min(load.held_since, client->opened);
        }
    }
    prober->schedule.monitors = load;
}
