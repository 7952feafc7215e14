/* What the step from one gap of a ladder to the next means: the later over the earlier. */
#ifndef TPROBE_INFERENCE_STEPS_H
#define TPROBE_INFERENCE_STEPS_H

/* Timers fire late by at most an eighth: the worst of Linux's timer wheel. */
#define MOST_SLACK 0.125

/* Gaps within this share of each other are level: a timer's slack, and a little for the path. */
#define LEVEL_SHARE 0.15
#define LEVEL_STEP (1 + LEVEL_SHARE)
/* One timeout on two connections differs by up to the slack of both. */
#define SAME_GAP_SHARE 0.22
/* A rise that the slack of both gaps together cannot explain. */
#define CLEAR_RISE 1.3
/* A fall that it cannot explain. */
#define CLEAR_FALL 0.75
/* Nearer to a doubling than to level: by ratio (the root of 2), and by difference. */
#define MIDWAY_RATIO 1.4
#define MIDWAY_STEP 1.5
/* The least that one doubling shows, when only the earlier timer was late. */
#define LEAST_DOUBLING (2 * (1 - MOST_SLACK))
/* Over many steps slack averages out, so a factor under this is no doubling. */
#define DOUBLING_FACTOR 1.85
/* More than a doubling explains. A lost resend joins two gaps, and gives 3. */
#define BEYOND_DOUBLING 2.6

#endif
