#include "net/wire/timeline.h"

#include <stdlib.h>
#include <sys/timerfd.h>
#include <time.h>

/* It is slewed with the wall clock, so only a step parts the two, and it
 * counts a suspend, as the target's timers do. */
#define STEADY_CLOCK CLOCK_BOOTTIME

/* A reading that took longer was interrupted, and says too little. */
#define SHARP_READING (10 * MICROSECOND)
#define LEAST_STEP (2 * SHARP_READING)

static int64_t read_one(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec * SECOND + now.tv_nsec;
}

struct clock_reading clock_read(void)
{
    struct clock_reading reading;
    int tries = 8;
    do {
        reading.before = read_one(STEADY_CLOCK);
        reading.wall = read_one(CLOCK_REALTIME);
        reading.after = read_one(STEADY_CLOCK);
    } while (reading.after - reading.before > SHARP_READING && --tries > 0);
    return reading;
}

static int64_t steady_time(struct clock_reading reading)
{
    return reading.before + (reading.after - reading.before) / 2;
}

struct timeline timeline_start(struct clock_reading reading)
{
    return (struct timeline){.origin = reading.wall - steady_time(reading)};
}

instant timeline_now(const struct timeline *timeline)
{
    return timeline->origin + read_one(STEADY_CLOCK);
}

instant timeline_place(struct timeline *timeline, int64_t stamp, struct clock_reading reading)
{
    const instant now = timeline->origin + reading.after;
    const duration shift = timeline->origin + steady_time(reading) - reading.wall;
    if (llabs(shift - timeline->shift) > LEAST_STEP + (reading.after - reading.before)) {
        timeline->earlier_shift = timeline->shift;
        timeline->shift = shift;
        timeline->step_noticed = now;
    }
    if (stamp + timeline->shift > timeline->step_noticed && stamp + timeline->shift <= now)
        return stamp + timeline->shift;
    /* The stamp may be from either side of the last step. The wrong shift
     * puts it in the future or further in the past. */
    const instant later = stamp + time_max(timeline->shift, timeline->earlier_shift);
    const instant sooner = stamp + time_min(timeline->shift, timeline->earlier_shift);
    return time_min(now, later <= now + LEAST_STEP ? later : sooner);
}

int timeline_alarm_open(void)
{
    return timerfd_create(STEADY_CLOCK, TFD_NONBLOCK | TFD_CLOEXEC);
}

void timeline_alarm_set(const struct timeline *timeline, int alarm, instant when)
{
    struct itimerspec setting = {0};
    if (when != NEVER) {
        const int64_t steady = time_max(1, when - timeline->origin);
        setting.it_value = (struct timespec){(time_t)(steady / SECOND), (long)(steady % SECOND)};
    }
    timerfd_settime(alarm, TFD_TIMER_ABSTIME, &setting, NULL);
}
