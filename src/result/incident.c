#include "result/incident.h"

#include "base/stats.h"

static int compare_addresses(const void *left, const void *right)
{
    const struct shared_address *a = left;
    const struct shared_address *b = right;
    return memcmp(a->address.bytes, b->address.bytes, sizeof a->address.bytes);
}

struct shared_address most_shared_address(const stall_refs *stalls)
{
    ARRAY(struct shared_address) ends = {0};
    ARRAY_EACH(stall, *stalls) {
        const struct address *server = &stall_server(*stall)->address;
        const struct address *client = &stall_client(*stall)->address;
        ARRAY_PUSH(ends, (struct shared_address){*server, true, 1});
        if (!address_equal(client, server))
            ARRAY_PUSH(ends, (struct shared_address){*client, false, 1});
    }
    ARRAY_SORT(ends, compare_addresses);

    struct shared_address most = {0};
    struct shared_address run = {0};
    ARRAY_EACH(end, ends) {
        if (!address_equal(&end->address, &run.address))
            run = (struct shared_address){.address = end->address};
        run.count++;
        run.is_server |= end->is_server;
        if (run.count > most.count || (run.count == most.count && run.is_server > most.is_server))
            most = run;
    }
    ARRAY_FREE(ends);
    return most;
}

static int compare_connections(const struct stall *a, const struct stall *b)
{
    const int order = endpoint_compare(stall_client(a), stall_client(b));
    return order != 0 ? order : endpoint_compare(stall_server(a), stall_server(b));
}

/* Within a connection, the stall that tells its fate comes last: one with a known end, and of
 * those the latest. Both sides of a reset may have stalled, and the one that sent it gave up. */
static int compare_by_fate(const void *left, const void *right)
{
    const struct stall *a = *(const struct stall *const *)left;
    const struct stall *b = *(const struct stall *const *)right;
    const int order = compare_connections(a, b);
    if (order != 0)
        return order;
    if ((a->end == END_OPEN) != (b->end == END_OPEN))
        return a->end == END_OPEN ? -1 : 1;
    if (a->end == END_RESET && b->end == END_RESET)
        return (a->ended_by == ENDER_SENDER) - (b->ended_by == ENDER_SENDER);
    return (stall_end(a) > stall_end(b)) - (stall_end(a) < stall_end(b));
}

static void count_connections(struct incident *incident)
{
    stall_refs sorted = {0};
    ARRAY_EACH(stall, incident->stalls)
        ARRAY_PUSH(sorted, *stall);
    ARRAY_SORT(sorted, compare_by_fate);
    for (size_t i = 0; i < sorted.count; i++) {
        const struct stall *stall = sorted.items[i];
        if (i + 1 < sorted.count && compare_connections(stall, sorted.items[i + 1]) == 0)
            continue;
        incident->connections++;
        incident->resumed += stall->end == END_ACKED;
        incident->died += stall_was_fatal(stall);
        incident->given_up += stall->ended_by == ENDER_SENDER;
    }
    ARRAY_FREE(sorted);
}

/* Most of those that were heard again were still losing packets until then. One that was heard
 * sooner did not wait for this outage. */
static double first_through_of(const stall_refs *stalls)
{
    numbers losses = {0};
    ARRAY_EACH(stall, *stalls) {
        if (!isnan(stall_first_through(*stall)) && !isnan((*stall)->last_lost))
            ARRAY_PUSH(losses, (*stall)->last_lost);
    }
    const double still_out = fmax(numbers_median(&losses), 0);
    ARRAY_FREE(losses);
    double first = NAN;
    ARRAY_EACH(stall, *stalls) {
        if (stall_first_through(*stall) >= still_out)
            first = fmin(first, stall_first_through(*stall));
    }
    return first;
}

/* No outage shows where the path was never seen to work, as with SYNs to absent hosts. Nor does a
 * single one where a connection got through after another had resumed. */
static void bracket_outage(struct incident *incident)
{
    double last_through = NAN;
    ARRAY_EACH(stall, incident->stalls)
        last_through = fmax(last_through, (*stall)->last_through);
    const double first_through = first_through_of(&incident->stalls);
    if (incident->cause == STALL_CLOSED_WINDOW || last_through >= first_through ||
        (isnan(last_through) && !incident->stalls.items[0]->began_earlier))
        return;
    incident->last_through = last_through;
    incident->first_through = first_through;
    ARRAY_EACH(stall, incident->stalls) {
        const double lost = (*stall)->last_lost;
        if (!(lost >= first_through) && !(lost <= last_through))
            incident->last_lost = fmax(incident->last_lost, lost);
    }
}

static bool may_be_longer(const struct incident *incident)
{
    bool is_bound = incident->resumed + incident->died < incident->connections;
    ARRAY_EACH(stall, incident->stalls) {
        is_bound |= (*stall)->began_earlier && (*stall)->start <= incident->start;
        is_bound |= (*stall)->end == END_GAVE_UP && stall_end(*stall) >= incident->end;
    }
    return is_bound;
}

struct incident incident_of(stall_refs stalls)
{
    struct incident incident = {.stalls = stalls,
                                .start = NAN,
                                .end = NAN,
                                .last_through = NAN,
                                .last_lost = NAN,
                                .first_through = NAN};
    size_t causes[STALL_CAUSE_COUNT] = {0};
    ARRAY_EACH(each, stalls) {
        const struct stall *stall = *each;
        incident.start = fmin(incident.start, stall->start);
        incident.end = fmax(incident.end, stall_end(stall));
        incident.longest = fmax(incident.longest, stall->duration);
        incident.total += stall->duration;
        if (++causes[stall->cause] > causes[incident.cause])
            incident.cause = stall->cause;
    }
    const struct shared_address shared = most_shared_address(&stalls);
    if (shared.count == stalls.count) {
        incident.common = shared.address;
        incident.common_is_server = shared.is_server;
    }
    count_connections(&incident);
    incident.may_be_longer = may_be_longer(&incident);
    bracket_outage(&incident);
    return incident;
}

void incident_free(struct incident *incident)
{
    ARRAY_FREE(incident->stalls);
}
