/* Where each of a target's trials stands, and what their connections have shown of its capacity. */
#ifndef TPROBE_PROBE_SCHEDULE_H
#define TPROBE_PROBE_SCHEDULE_H

#include "probe/roster.h"

enum stage {
    STAGE_QUEUED,
    STAGE_RUNNING,
    STAGE_LINGERING, /* finished, but its connection is still open: see host_cache.h */
    STAGE_FINISHED,
};

/* Kept apart from the trials, so that the searches made for every segment stay in cache. */
struct slot {
    instant wake;
    uint16_t port; /* 0 unless it has a connection */
    uint8_t stage; /* enum stage */
};

/* The connections that watch the run: see posts.h. */
struct monitor_load {
    unsigned open, answered, served, handshakes;
    instant held_since; /* the SYN of the oldest of those handshakes; or NEVER */
};

/* What the canary has found: see canary.h. */
struct workers {
    unsigned released;   /* long replies, while it is still to be seen whether that helped */
    unsigned crowded_at; /* the same, the last time that it did; or 0 */
    unsigned most;       /* how many to hold since then */
    unsigned stalls_served, stalls_checked; /* downloads that had data, now and before a canary */
};

struct schedule {
    const struct plan *plan;
    const struct profile *profile;
    struct capacity capacity;
    struct monitor_load monitors;
    struct workers workers;
    roster trials;
    struct slot *slots; /* one for each trial */
    size_t *by_value;   /* indices of trials, the most valuable first */
    unsigned ports;
    unsigned running; /* connections, those that linger included */
    unsigned lingering, left, discoveries_left;
    unsigned finishes;  /* of trials, repeated ones too */
    bool spares_cache;  /* trials that need the target's host cache empty go first */
    unsigned syns_left; /* of the budget */
    unsigned accepted;  /* connections that the application may have seen */
};

void schedule_init(struct schedule *schedule, const struct plan *plan,
                   const struct profile *profile, size_t ports);
void schedule_free(struct schedule *schedule);

/* How many connections to hold at once, by choice or by need; or CEILING_NONE. */
unsigned schedule_limit(const struct schedule *schedule);

/* The same, by choice alone. */
unsigned schedule_chosen_limit(const struct schedule *schedule);

/* How many of those places go to the pulse and the witnesses: none where places are few. */
unsigned schedule_posts_kept(const struct schedule *schedule);

/* Whether the plan allows a canary beside a trial. */
bool schedule_has_canary(const struct schedule *schedule);

/* NULL if no trial's connection has it. */
struct trial *schedule_on_port(const struct schedule *schedule, uint16_t port);

/* READY_WAIT until all is known that the trial needs; then its variant's answer. */
enum readiness schedule_readiness(const struct schedule *schedule, const struct trial *trial);

/* Ends a trial that has no connection. */
void schedule_finish(struct schedule *schedule, struct trial *trial, enum setback setback);

void schedule_start(struct schedule *schedule, struct trial *trial, uint16_t port, instant now);

/* Learns from what a trial's connection has seen since `before`. */
void schedule_note_progress(struct schedule *schedule, const struct trial *trial,
                            struct milestones before, instant now);

/* The target never held the connection opened then, since it turned its SYN away. */
void schedule_discount(struct schedule *schedule, instant opened);

/* Takes back a trial's connection, and queues it again if its setback allows. */
void schedule_stop(struct schedule *schedule, struct trial *trial, instant now);

/* Finishes a trial but leaves it its connection, until schedule_release(). */
void schedule_linger(struct schedule *schedule, struct trial *trial);
void schedule_release(struct schedule *schedule, struct trial *trial);

/* Starts afresh every trial that was not among the first `finishes` to finish. Every connection
 * must have been reset. */
void schedule_requeue(struct schedule *schedule, unsigned finishes);

/* Whether the run should wait for the trial. */
bool schedule_is_essential(const struct schedule *schedule, const struct trial *trial);

bool schedule_has_queued(const struct schedule *schedule, const struct experiment *experiment);

/* Whether a trial is left that the run should wait for. */
bool schedule_has_essentials(const struct schedule *schedule);

/* Whether, of those, none is running or ready to run but ones that watch. */
bool schedule_only_watchers_left(const struct schedule *schedule);

static inline struct slot *schedule_slot(const struct schedule *schedule, const struct trial *trial)
{
    return &schedule->slots[trial - schedule->trials.items];
}

static inline enum stage schedule_stage(const struct schedule *schedule, const struct trial *trial)
{
    return schedule_slot(schedule, trial)->stage;
}

static inline bool schedule_is_ready(const struct schedule *schedule, const struct trial *trial)
{
    return schedule_readiness(schedule, trial) == READY_GO;
}

#endif
