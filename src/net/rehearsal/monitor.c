#include "net/rehearsal/monitor.h"

/* The error of a silent end's time. */
#define LOOK_PERIOD (20 * MILLISECOND)

/* Several times what a look at one connection costs, so that a large pool's packets still pass. */
#define PERIOD_PER_CONNECTION (30 * MICROSECOND)

enum {
    MOST_RECONNECTIONS = 50 /* listed; a client may make thousands */
};

typedef ARRAY(struct connection *) connection_list;

struct monitor {
    struct monitor_plan plan;
    struct socket_ops sockets;
    struct schedule schedule;
    enum port_use use;
    bool has_cut, has_failed_over;
    struct table table;    /* the latest connection between each two endpoints */
    connection_list all;   /* those in the table, and those in the lists below */
    connection_list tried; /* open at the cut */
    connection_list later; /* begun after it, and listed */
    bool reconnected;      /* one of those has carried data */
};

struct monitor *monitor_new(const struct monitor_plan *plan, const struct socket_ops *sockets)
{
    struct monitor *monitor = memory_new(1, sizeof *monitor);
    monitor->plan = *plan;
    monitor->sockets = *sockets;
    monitor->schedule =
        (struct schedule){NEVER, NEVER, plan->then, plan->rtt, plan->jitter, plan->kernel};
    return monitor;
}

void monitor_free(struct monitor *monitor)
{
    ARRAY_EACH(connection, monitor->all)
        connection_free(*connection);
    ARRAY_FREE(monitor->all);
    ARRAY_FREE(monitor->tried);
    ARRAY_FREE(monitor->later);
    table_free(&monitor->table);
    free(monitor);
}

static struct connection *find(const struct monitor *monitor, const struct endpoint *client,
                               const struct endpoint *server)
{
    for (struct table_link *link = table_chain(&monitor->table, endpoint_hash(client)); link;
         link = link->next) {
        struct connection *connection = (struct connection *)link;
        if (endpoint_equal(&connection->ends[PARTY_CLIENT].endpoint, client) &&
            endpoint_equal(&connection->ends[PARTY_SERVER].endpoint, server))
            return connection;
    }
    return NULL;
}

static void list_as_later(struct monitor *monitor, struct connection *connection)
{
    connection->listed = true;
    ARRAY_PUSH(monitor->later, connection);
}

/* The memory of an unlisted previous is used again, so it is bounded by the ports. */
static struct connection *begin(struct monitor *monitor, struct connection *previous,
                                const struct segment *syn)
{
    struct connection *connection = previous;
    if (previous)
        table_remove(&monitor->table, &previous->link);
    if (!previous || previous->listed) {
        connection = memory_new(1, sizeof *connection);
        ARRAY_PUSH(monitor->all, connection);
    }
    *connection = connection_from(syn);
    table_insert(&monitor->table, &connection->link, endpoint_hash(&syn->src));
    if (monitor->has_cut && monitor->later.count < MOST_RECONNECTIONS)
        list_as_later(monitor, connection);
    return connection;
}

static int by_opening(const void *one, const void *other)
{
    const instant a = (*(struct connection *const *)one)->opened_at;
    const instant b = (*(struct connection *const *)other)->opened_at;
    return (a > b) - (a < b);
}

static void cut(struct monitor *monitor)
{
    monitor->has_cut = true;
    ARRAY_SORT(monitor->all, by_opening);
    ARRAY_EACH(each, monitor->all) {
        struct connection *connection = *each;
        if (connection_cut(connection, monitor->schedule.cut)) {
            connection->listed = true;
            ARRAY_PUSH(monitor->tried, connection);
        } else if (!connection->established && !connection->reset) {
            list_as_later(monitor, connection);
        }
    }
}

static void reset_server_end(const struct monitor *monitor, const struct connection *connection)
{
    const struct end *server = &connection->ends[PARTY_SERVER];
    if (server->gone_at == NEVER)
        monitor->sockets.reset(monitor->sockets.context, &server->endpoint,
                               &connection->ends[PARTY_CLIENT].endpoint, server->expects);
}

/* The one server plays the standby too, which has none of the old connections. */
static void fail_over(struct monitor *monitor)
{
    monitor->has_failed_over = true;
    ARRAY_EACH(connection, monitor->tried) {
        (*connection)->replaced = true;
        reset_server_end(monitor, *connection);
    }
}

static void advance(struct monitor *monitor, instant now)
{
    if (!monitor->has_cut && now >= monitor->schedule.cut)
        cut(monitor);
    if (!monitor->has_failed_over && monitor->plan.then == FAILOVER_RESET &&
        now >= monitor->schedule.restored)
        fail_over(monitor);
}

static void note_use(struct monitor *monitor, const struct connection *connection,
                     const struct segment *segment)
{
    if (monitor->use == PORT_DATA)
        return;
    if (segment->length > 0) {
        struct schedule *schedule = &monitor->schedule;
        schedule->cut = segment->time + monitor->plan.after;
        if (monitor->plan.outage != NEVER)
            schedule->restored = schedule->cut + monitor->plan.outage;
        monitor->use = PORT_DATA;
    } else if (connection->established) {
        monitor->use = PORT_CONNECTED;
    } else if (monitor->use == PORT_UNUSED) {
        monitor->use = PORT_TRIED;
    }
}

static enum action action_of(const struct monitor *monitor, const struct connection *connection,
                             const struct segment *segment, enum party from)
{
    if (schedule_is_cut(&monitor->schedule, segment->time))
        return ACTION_DROP;
    if (!connection || connection->phase != PHASE_IN_DOUBT || monitor->plan.then == FAILOVER_RESUME)
        return ACTION_PASS;
    const bool answered =
        connection->replaced && from == PARTY_CLIENT && !(segment->flags & TCP_RST);
    return answered ? ACTION_REFUSE : ACTION_DROP;
}

enum action monitor_add(struct monitor *monitor, const struct segment *segment, bool lost)
{
    advance(monitor, segment->time);
    const enum party from = segment->dst.port == monitor->plan.port ? PARTY_CLIENT : PARTY_SERVER;
    struct connection *connection = from == PARTY_CLIENT
                                        ? find(monitor, &segment->src, &segment->dst)
                                        : find(monitor, &segment->dst, &segment->src);
    if (from == PARTY_CLIENT && (segment->flags & (TCP_SYN | TCP_ACK)) == TCP_SYN &&
        !(connection && connection->first_seq == segment->seq))
        connection = begin(monitor, connection, segment);
    const enum action action = lost ? ACTION_DROP : action_of(monitor, connection, segment, from);
    if (!connection)
        return action;

    connection_add(connection, segment, from, action == ACTION_PASS, &monitor->schedule);
    if (action == ACTION_REFUSE)
        connection_add(connection, &(struct segment){.time = segment->time, .flags = TCP_RST},
                       PARTY_SERVER, true, &monitor->schedule);
    note_use(monitor, connection, segment);
    if (!monitor->reconnected && connection->data_at != NEVER &&
        connection->opened_at >= monitor->schedule.cut) {
        monitor->reconnected = true;
        if (!connection->listed)
            list_as_later(monitor, connection);
    }
    return action;
}

instant monitor_look(struct monitor *monitor, instant now)
{
    advance(monitor, now);
    if (!monitor->has_cut)
        return monitor->schedule.cut;
    const struct socket_ops *sockets = &monitor->sockets;
    ARRAY_EACH(each, monitor->tried) {
        struct connection *connection = *each;
        if (!connection_is_watched(connection))
            continue;
        struct socket_sample samples[PARTY_COUNT];
        for (enum party party = 0; party < PARTY_COUNT; party++)
            samples[party] = sockets->look(sockets->context, &connection->ends[party].endpoint,
                                           &connection->ends[!party].endpoint);
        connection_look(connection, samples, now, &monitor->schedule);
    }
    return now + LOOK_PERIOD + (duration)monitor->tried.count * PERIOD_PER_CONNECTION;
}

const struct schedule *monitor_schedule(const struct monitor *monitor)
{
    return &monitor->schedule;
}

enum port_use monitor_port_use(const struct monitor *monitor)
{
    return monitor->use;
}

struct rehearsal *monitor_report(const struct monitor *monitor, instant now, double exit_status)
{
    const struct monitor_plan *plan = &monitor->plan;
    const struct schedule *schedule = &monitor->schedule;
    struct rehearsal *rehearsal = memory_new(1, sizeof *rehearsal);
    *rehearsal = (struct rehearsal){
        .port = plan->port,
        .outage = plan->outage == NEVER ? INFINITY : duration_seconds(plan->outage),
        .then = plan->then,
        .within = plan->within ? duration_seconds(plan->within) : NAN,
        .watched = schedule_seconds(schedule, now),
        .exit_status = exit_status,
        .retries_limit = plan->kernel.retries,
        .retries_time = duration_seconds(plan->kernel.deadline),
    };
    ARRAY_EACH(connection, monitor->tried) {
        if ((*connection)->phase != PHASE_UNTRIED)
            ARRAY_PUSH(rehearsal->connections,
                       connection_describe(*connection, schedule, exit_status > 0 ? now : NEVER));
    }
    ARRAY_EACH(connection, monitor->later) {
        const struct reconnection later = {
            .client_port = (*connection)->ends[PARTY_CLIENT].endpoint.port,
            .opened_after = schedule_seconds(schedule, (*connection)->opened_at),
            .data_after = schedule_arrival(schedule, (*connection)->data_at),
        };
        ARRAY_PUSH(rehearsal->reconnections, later);
    }
    return rehearsal;
}

void monitor_release_server(const struct monitor *monitor)
{
    ARRAY_EACH(connection, monitor->tried) {
        if ((*connection)->phase != PHASE_SURVIVED)
            reset_server_end(monitor, *connection);
    }
}
