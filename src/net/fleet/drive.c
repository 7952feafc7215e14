#include <errno.h>

#include "base/random.h"
#include "net/fleet/loop.h"
#include "packet/decode.h"

/* How long a finished job's last resets may take to reach the capture. */
#define LINGER (100 * MILLISECOND)

/* A delay of ours that holds back new work, and one that is noted in the
 * result: a tenth of the usual least RTO. */
#define BEHIND MILLISECOND
#define NOTABLY_LATE (20 * MILLISECOND)

enum {
    /* A sender that respects our window sends a few packets for each of ours. */
    FLOOD_FACTOR = 4,
    FLOOD_ALLOWANCE = 10000,
};

static void begin_event(struct loop *loop, struct cue cue, instant now)
{
    loop->cue = cue;
    if (now - cue.due > BEHIND)
        pace_hold(&loop->pace, now, now - cue.due);
}

/* NULL for a SYN or a reset, whose timing tells the target nothing. */
static struct cue *cue_of(struct job *job, const struct segment *own)
{
    if (own->flags & (TCP_SYN | TCP_RST))
        return NULL;
    return &job->cues[own->src.port - job->loop->fleet->sockets->guard.ports[0]];
}

/* The silence that follows must not pass for the target's. */
static void check_interface(struct destination *destination)
{
    char name[IF_NAMESIZE];
    if (if_indextoname(destination->route.interface, name) || errno != ENXIO)
        return;
    destination->status = "no_capture";
    error_set(&destination->error, "the interface to %s went away; run again when it is back",
              address_text(&destination->endpoint.address).text);
}

/* Resets come by the dozen and nothing is timed by them, so they give way to other targets'
 * packets. Each target still gets its own in order. */
static int send_segment(void *context, const struct segment *segment)
{
    struct job *job = context;
    struct injector *injector = job->loop->fleet->sockets->injector;
    if (segment->flags & TCP_RST) {
        job->last_reset = injector_queue(injector, segment, &job->destination.route);
        return 0;
    }
    while (injector_holds(injector, job->last_reset))
        injector_send_batch(injector);
    struct cue *cue = cue_of(job, segment);
    if (cue)
        *cue = job->loop->cue;
    const int failure = injector_send(injector, segment, &job->destination.route);
    if (failure && !job->destination.status)
        check_interface(&job->destination);
    return failure;
}

static instant admit_connection(void *context, instant now, unsigned packets)
{
    struct job *job = context;
    const instant allowed = pace_admit_connection(&job->loop->pace, now, packets);
    if (allowed <= now)
        job->packets_admitted += packets;
    else
        job->troubles.held += allowed - now;
    return allowed;
}

static void reschedule(struct loop *loop, struct job *job, instant now)
{
    if (job->destination.status && !prober_done(job->prober))
        prober_stop(job->prober, now);
    if (job->ends == NEVER && prober_done(job->prober))
        job->ends = now + LINGER;
    deadlines_set(&loop->deadlines, &job->deadline,
                  time_min(job->ends, prober_deadline(job->prober)));
}

void drive_start(struct loop *loop, struct job *job)
{
    const struct sockets *sockets = loop->fleet->sockets;
    const struct destination *destination = &job->destination;
    loop->totals->begun += !job->tried_before;
    if (destination->status) {
        recorder_end_job(loop->recorder, job);
        return;
    }
    const uint64_t hash = endpoint_hash(&destination->endpoint);
    const struct prober_setup setup = {
        .plan = job->plan,
        .target = destination->endpoint,
        .source = destination->route.source,
        .ports = sockets->guard.ports,
        .port_count = sockets->guard.count,
        .seed = random_next(&(struct random){loop->fleet->seed ^ hash}),
        .link = {job, send_segment, admit_connection},
    };
    const instant now = timeline_now(&loop->timeline);
    job->loop = loop;
    job->ends = NEVER;
    job->deadline.owner = job;
    job->prober = prober_new(&setup, now);
    table_insert(&loop->jobs, &job->link, hash);
    pace_charge_target(&loop->pace, now, job->budget.expected_packets);
    loop->totals->probed += !job->tried_before;
    reschedule(loop, job, now);
    if (loop->stopping)
        drive_interrupt(loop, job);
}

static void end(struct loop *loop, struct job *job, instant now)
{
    struct fleet_totals *totals = loop->totals;
    if (job->packets_sent > totals->most_packets)
        totals->most_packets = job->packets_sent;
    if (job->bytes_sent > totals->most_bytes)
        totals->most_bytes = job->bytes_sent;
    if (job->packets_admitted < job->budget.expected_packets)
        pace_refund_target(&loop->pace, now, job->budget.expected_packets - job->packets_admitted);
    deadlines_set(&loop->deadlines, &job->deadline, NEVER);
    table_remove(&loop->jobs, &job->link);
    struct job *next = job_fall_back(job, loop->fleet);
    recorder_end_job(loop->recorder, job);
    if (next)
        drive_start(loop, next);
}

void drive_wake(struct loop *loop, struct job *job, instant due)
{
    const instant now = timeline_now(&loop->timeline);
    if (job->ends <= now) {
        end(loop, job, now);
        return;
    }
    begin_event(loop, (struct cue){due, true}, now);
    prober_wake(job->prober, now);
    reschedule(loop, job, now);
}

static void stop(struct loop *loop, struct job *job)
{
    const instant now = timeline_now(&loop->timeline);
    begin_event(loop, (struct cue){now, false}, now);
    prober_stop(job->prober, now);
    reschedule(loop, job, now);
}

void drive_interrupt(struct loop *loop, struct job *job)
{
    job->troubles.interrupted = true;
    loop->totals->cut_short++;
    stop(loop, job);
}

/* A packet may pass any interface, but link-local addresses mean something on one link only, and
 * what comes over loopback in a remote host's name is this machine's own doing. */
static bool may_pass(const struct destination *destination, unsigned interface)
{
    return interface == destination->route.interface ||
           (interface != INTERFACE_LOOPBACK &&
            !address_is_link_local(&destination->endpoint.address));
}

static struct job *find_job(const struct loop *loop, unsigned interface,
                            const struct endpoint *target, const struct endpoint *ours)
{
    if (!guard_holds(&loop->fleet->sockets->guard, ours->port))
        return NULL;
    const uint64_t hash = endpoint_hash(target);
    for (struct table_link *link = table_chain(&loop->jobs, hash); link; link = link->next) {
        struct job *job = (struct job *)link;
        const struct destination *destination = &job->destination;
        if (link->hash == hash && endpoint_equal(&destination->endpoint, target) &&
            address_equal(&destination->route.source, &ours->address) &&
            may_pass(destination, interface))
            return job;
    }
    return NULL;
}

/* Counts a frame from the network. False once there have been too many to keep. */
static bool within_limit(struct loop *loop, struct job *job)
{
    if (++job->frames_received <= FLOOD_ALLOWANCE + FLOOD_FACTOR * job->budget.packets)
        return true;
    if (!job->troubles.flooded) {
        job->troubles.flooded = true;
        stop(loop, job);
    }
    return false;
}

static void note_lateness(struct job *job, const struct segment *own)
{
    struct cue *cue = cue_of(job, own);
    if (!cue || !cue->due || own->time < cue->due)
        return;
    const duration late = own->time - cue->due;
    if (cue->is_timed)
        lateness_add(&job->loop->totals->lateness, late);
    if (late > NOTABLY_LATE) {
        job->troubles.late_acks++;
        job->troubles.worst_lateness = time_max(job->troubles.worst_lateness, late);
    }
    cue->due = 0;
}

static void count_sent(struct loop *loop, struct job *job, const struct frame *frame)
{
    job->packets_sent++;
    job->bytes_sent += frame->length;
    loop->totals->packets_sent++;
    loop->totals->bytes_sent += frame->length;
}

/* Our packets pass the same interfaces in the same order, with a queue before each. */
static bool is_first_departure(struct job *job, unsigned interface)
{
    if (!job->seen_leaving)
        job->seen_leaving = interface;
    return interface == job->seen_leaving;
}

static bool is_first_arrival(struct loop *loop, const struct segment *segment,
                             struct tap_point point)
{
    return !point.is_outgoing && copy_filter_admits(&loop->copies, segment, point.interface);
}

void drive_frame(void *context, struct tap_point point, struct frame *frame)
{
    struct loop *loop = context;
    const struct clock_reading reading = clock_read();
    const instant now = loop->timeline.origin + reading.after;
    frame->time = timeline_place(&loop->timeline, frame->time, reading);
    struct segment segment;
    if (!decoded_is_segment(frame_decode(frame, &segment)))
        return;

    struct job *job = find_job(loop, point.interface, &segment.dst, &segment.src);
    const bool is_ours = job && !segment.icmp_error;
    if (!job && !segment.icmp_error)
        job = find_job(loop, point.interface, &segment.src, &segment.dst);
    if (!job)
        return;
    if (is_ours ? !is_first_departure(job, point.interface)
                : !is_first_arrival(loop, &segment, point) || !within_limit(loop, job))
        return;

    if (is_ours) {
        count_sent(loop, job, frame);
        note_lateness(job, &segment);
    }
    segment.frame = ++loop->totals->captured;
    begin_event(loop, (struct cue){segment.time, false}, now);
    prober_receive(job->prober, &segment, now);
    recorder_add_frame(loop->recorder, job, frame);
    reschedule(loop, job, now);
}
