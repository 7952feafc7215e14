/* The monitors of one run, each at its post. They stand outside the queue of trials and have a
 * budget of their own, but count towards what the target is seen to hold. */
#ifndef TPROBE_PROBE_POSTS_H
#define TPROBE_PROBE_POSTS_H

#include "base/random.h"
#include "packet/setback.h"
#include "probe/monitor.h"

enum post {
    POST_PULSE,   /* pulse.h */
    POST_WITNESS, /* witnesses.h */
    POST_LAST_WITNESS = POST_WITNESS + 2,
    POST_KNOCK,  /* knock.h */
    POST_CANARY, /* canary.h */
    POST_COUNT
};

struct posts {
    struct monitor monitors[POST_COUNT];
    struct wire wire;
    struct random random;
    unsigned opened;
    instant wake; /* the earliest time that one of them waits for */
};

struct prober;

/* True once `when` has come. Until then it asks for the posts to be tended at that time. */
static inline bool posts_reached(struct posts *posts, instant when, instant now)
{
    if (now < when)
        posts->wake = time_min(posts->wake, when);
    return now >= when;
}

/* NULL if no monitor has it. */
struct monitor *posts_on_port(struct posts *posts, uint16_t port);

/* Sends the SYN of a vacant post. False if there is no place or no budget for it yet. */
bool posts_open(struct prober *prober, enum post post, enum monitor_role role, enum errand errand,
                instant now);

void posts_close(struct prober *prober, enum post post, enum setback setback, instant now);
void posts_close_all(struct prober *prober, enum setback setback, instant now);

/* Sends again what a monitor has said in vain, and gives up one that cannot open. */
void posts_keep_up(struct prober *prober, enum post post, instant now);

void posts_receive(struct prober *prober, struct monitor *monitor, const struct segment *segment,
                   instant now);

/* Tells the schedule what the monitors hold. */
void posts_count(struct prober *prober);

#endif
