#include "net/fleet/pace.h"

#include <math.h>

/* How far connections may run ahead of the rate. */
#define BURST (250 * MILLISECOND)

/* Connections that had to wait come back one by one, not as a herd. */
#define QUEUE_SPACING (200 * MICROSECOND)

/* A process that was suspended for an hour has no backlog of hours. */
#define LONGEST_LAG (250 * MILLISECOND)

static duration time_for(uint64_t packets, double rate)
{
    return duration_scale(SECOND, (double)packets / rate);
}

struct pace pace_start(double rate, instant now)
{
    return (struct pace){rate, now, now, now, now, now};
}

instant pace_next_target(const struct pace *pace)
{
    return time_max(pace->targets_paid, time_max(pace->targets_held, pace->queue_end));
}

void pace_charge_target(struct pace *pace, instant now, uint64_t packets)
{
    pace->targets_paid = time_max(pace->targets_paid, now) + time_for(packets, pace->rate);
}

void pace_refund_target(struct pace *pace, instant now, uint64_t packets)
{
    pace->targets_paid = time_max(now, pace->targets_paid - time_for(packets, pace->rate));
}

instant pace_admit_connection(struct pace *pace, instant now, unsigned packets)
{
    const instant allowed = time_max(pace->connections_paid - BURST, pace->connections_held);
    if (allowed > now) {
        pace->queue_end = time_max(pace->queue_end + QUEUE_SPACING, allowed);
        return pace->queue_end;
    }
    pace->connections_paid = time_max(pace->connections_paid, now) + time_for(packets, pace->rate);
    return now;
}

void pace_hold(struct pace *pace, instant now, duration lag)
{
    lag = time_min(lag, LONGEST_LAG);
    pace->connections_held = time_max(pace->connections_held, now + lag);
    pace->targets_held = time_max(pace->targets_held, now + 4 * lag);
}

/* Each target starts one spacing after the last, or when the one `parallel` before it ends. */
double pace_forecast(double rate, struct workload work)
{
    const double spacing = work.packets / rate;
    const uint64_t before_last = work.targets - 1;
    const uint64_t full_rounds = before_last / work.parallel;
    const double round = fmax(work.seconds, (double)work.parallel * spacing);
    return (double)full_rounds * round + (double)(before_last % work.parallel) * spacing +
           work.seconds;
}
