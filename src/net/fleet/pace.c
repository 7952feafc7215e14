#include "net/fleet/pace.h"

#include <math.h>

/* How far connections may run ahead of the rate. */
#define BURST (250 * MILLISECOND)

/* One spell of trouble counts once. */
#define PAUSE (20 * MILLISECOND)
#define SLOWED_SHARE 0.8
#define LEAST_SHARE 0.05
#define RECOVERY_PER_SECOND 0.2

static duration time_for(uint64_t packets, double rate)
{
    return duration_scale(SECOND, (double)packets / rate);
}

static double share_at(const struct pace *pace, instant now)
{
    return fmin(1, pace->share + RECOVERY_PER_SECOND * duration_seconds(now - pace->slowed));
}

struct pace pace_start(double rate, instant now)
{
    return (struct pace){
        .rate = rate,
        .share = 1,
        .slowed = now - PAUSE,
        .targets_paid = now,
        .connections_paid = now,
    };
}

instant pace_next_target(const struct pace *pace)
{
    return time_max(pace->targets_paid, pace->slowed + PAUSE);
}

void pace_charge_target(struct pace *pace, instant now, uint64_t packets)
{
    pace->targets_paid =
        time_max(pace->targets_paid, now) + time_for(packets, pace->rate * share_at(pace, now));
}

void pace_refund_target(struct pace *pace, instant now, uint64_t packets)
{
    pace->targets_paid = time_max(now, pace->targets_paid - time_for(packets, pace->rate));
}

instant pace_admit_connection(struct pace *pace, instant now, unsigned packets)
{
    if (pace->connections_paid - BURST > now)
        return pace->connections_paid - BURST;
    pace->connections_paid = time_max(pace->connections_paid, now) + time_for(packets, pace->rate);
    return now;
}

void pace_slow_down(struct pace *pace, instant now)
{
    if (now - pace->slowed < PAUSE)
        return;
    pace->share = fmax(LEAST_SHARE, share_at(pace, now) * SLOWED_SHARE);
    pace->slowed = now;
}
