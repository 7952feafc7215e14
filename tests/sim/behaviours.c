#include "sim/behaviours.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MS MILLISECOND

struct scenario random_conforming(uint64_t seed)
{
    struct random random = {seed};
    struct scenario scenario = {.stack = stack_conforming(), .seed = seed};
    struct stack_settings *stack = &scenario.stack;
    stack->tick = PICK(&random, 1, 2, 4, 10, 20, 50, 100, 250, 500) * MS;
    stack->heartbeat = PICK(&random, 0, 1);
    stack->wheel = !stack->heartbeat && stack->tick <= 10 * MS && PICK(&random, 0, 1);
    stack->slack = stack->wheel ? 0 : (double)PICK(&random, 0, 0, 2, 10) / 100;
    stack->stamp_tick = PICK(&random, 0, 1, 1, 10, 100) * MS;
    stack->initial = PICK(&random, 1, 1, 2, 3) * SECOND;
    stack->floor = PICK(&random, 2, 2, 2, 3, 4) * 500 * MS;
    stack->cap = PICK(&random, 60, 64, 120, 0) * SECOND;
    stack->floor_under_variance = PICK(&random, 0, 0, 1);
    stack->ignores_handshake = PICK(&random, 0, 0, 0, 1);
    stack->times_by_echo = PICK(&random, 0, 1);
    stack->drops_backoff = PICK(&random, 0, 0, 1);
    stack->probes_tail = PICK(&random, 0, 1);
    stack->resets = PICK(&random, 0, 1);
    stack->retries = stack->cap ? (unsigned)random_between(&random, 6, 11) : 6;
    stack->deadline = PICK(&random, 0, 0, 100, 180) * SECOND;
    stack->synack_retries = (unsigned)random_between(&random, 2, 7);
    stack->page = (uint32_t)PICK(&random, 600, 16600, 1000000);
    scenario.path.rtt = duration_scale(300 * MS, pow(random_fraction(&random), 2)) + MS / 10;
    scenario.path.jitter = duration_scale(scenario.path.rtt, (double)PICK(&random, 0, 2, 10) / 100);
    return scenario;
}

void spoil_path(struct path_settings *path)
{
    path->loss = 0.05;
    path->duplication = 0.02;
    path->reorders = true;
}

/* NetBSD. */
static void waits_long_for_a_first_sample(struct scenario *scenario, struct random *random)
{
    struct stack_settings *stack = &scenario->stack;
    stack->ignores_handshake = true;
    stack->unsampled = PICK(random, 4, 6) * SECOND;
}

/* NetBSD. */
static void times_on_a_coarse_clock(struct scenario *scenario, struct random *random)
{
    struct stack_settings *stack = &scenario->stack;
    stack->tick = 10 * MS;
    stack->sample_tick = 500 * MS;
    stack->stamp_tick = PICK(random, 0, 500) * MS;
}

/* FreeBSD. */
static void caches_the_rtt(struct scenario *scenario, struct random *random)
{
    struct stack_settings *stack = &scenario->stack;
    stack->ignores_handshake = stack->host_cache = true;
    stack->initial = 3 * SECOND;
    stack->cached_rtt = PICK(random, 0, 0, 1, 40) * MS;
}

/* FreeBSD. */
static void adds_a_constant(struct scenario *scenario, struct random *random)
{
    struct stack_settings *stack = &scenario->stack;
    stack->tick = PICK(random, 1, 10) * MS;
    stack->heartbeat = stack->wheel = stack->floor_under_variance = false;
    stack->slack = 0;
    stack->floor = 30 * MS;
    stack->slop = 200 * MS;
    stack->most_backoffs = 9;
    stack->cap = 64 * SECOND;
    stack->retries = 12;
}

/* Linux. */
static void overflows_into_cookies(struct scenario *scenario, struct random *random)
{
    struct stack_settings *stack = &scenario->stack;
    stack->backlog = (unsigned)PICK(random, 2, 5, 12, 20);
}

/* Linux, with tcp_thin_linear_timeouts. */
static void starts_with_equal_gaps(struct scenario *scenario, struct random *random)
{
    struct stack_settings *stack = &scenario->stack;
    stack->linear_timeouts = (unsigned)PICK(random, 3, 6);
    stack->retries += stack->linear_timeouts;
}

/* Linux. */
static void caps_data_alone(struct scenario *scenario, struct random *random)
{
    struct stack_settings *stack = &scenario->stack;
    stack->synacks_uncapped = true;
    stack->cap = PICK(random, 8, 15, 30) * SECOND;
}

/* lwIP. */
static void takes_no_sample_at_first(struct scenario *scenario, struct random *random)
{
    struct stack_settings *stack = &scenario->stack;
    stack->initial = 3 * SECOND;
    stack->deaf_for = PICK(random, 1, 1, 4) * 500 * MS;
}

/* lwIP, with five connections or a small heap; and FreeRTOS+TCP, which refuses the rest. */
static void has_little_room(struct scenario *scenario, struct random *random)
{
    scenario->room.places = (unsigned)PICK(random, 5, 5, 8, 20);
    scenario->room.overflow = (enum overflow)random_between(random, 0, OVERFLOW_COUNT);
}

/* uIP. */
static void backs_off_from_a_constant(struct scenario *scenario, struct random *random)
{
    struct stack_settings *stack = &scenario->stack;
    (void)random;
    stack->backoff_base = stack->initial;
}

/* uIP. */
static void forgives_on_a_request(struct scenario *scenario, struct random *random)
{
    struct stack_settings *stack = &scenario->stack;
    (void)random;
    stack->requests_clear_backoff = true;
}

/* FreeRTOS+TCP. */
static void waits_for_a_large_window(struct scenario *scenario, struct random *random)
{
    struct stack_settings *stack = &scenario->stack;
    (void)random;
    stack->least_window = 536;
}

/* FreeRTOS+TCP. */
static void has_no_variance(struct scenario *scenario, struct random *random)
{
    struct stack_settings *stack = &scenario->stack;
    stack->srtt_multiple = 2;
    stack->floor_under_variance = false;
    stack->floor = PICK(random, 1, 2) * 500 * MS;
}

/* FreeRTOS+TCP. */
static void gives_up_in_silence(struct scenario *scenario, struct random *random)
{
    struct stack_settings *stack = &scenario->stack;
    (void)random;
    stack->resets = false;
    stack->stealthy = true;
}

/* picoTCP. */
static void forgives_on_any_ack(struct scenario *scenario, struct random *random)
{
    struct stack_settings *stack = &scenario->stack;
    stack->acks_clear_backoff = true;
    stack->keep_alives_draw_copies = PICK(random, 0, 1);
}

/* picoTCP. */
static void is_held_by_a_full_window(struct scenario *scenario, struct random *random)
{
    struct stack_settings *stack = &scenario->stack;
    (void)random;
    stack->full_window_postpones = true;
}

/* picoTCP. */
static void sends_one_synack(struct scenario *scenario, struct random *random)
{
    struct stack_settings *stack = &scenario->stack;
    stack->synack_retries = 0;
    stack->cookies = PICK(random, 0, 1);
}

/* passt. */
static void has_a_fixed_timer(struct scenario *scenario, struct random *random)
{
    struct stack_settings *stack = &scenario->stack;
    stack->initial = stack->after_syn_loss = stack->floor = stack->cap = 2 * SECOND;
    stack->backoff = 1;
    stack->deadline = 0;
    stack->new_data_restarts = true;
    stack->ignores_keep_alives = PICK(random, 0, 1);
}

/* Mongoose. */
static void never_resends(struct scenario *scenario, struct random *random)
{
    struct stack_settings *stack = &scenario->stack;
    (void)random;
    stack->never_resends = true;
    stack->retries = stack->synack_retries = 0;
    stack->deadline = 0;
}

#define BEHAVIOUR(function, ...)                                                                   \
    {                                                                                              \
#function, function, __VA_ARGS__                                                           \
    }

static const struct behaviour behaviours[] = {
    BEHAVIOUR(waits_long_for_a_first_sample, "", "", false),
    BEHAVIOUR(times_on_a_coarse_clock, "", "", false),
    BEHAVIOUR(caches_the_rtt, "", "", false),
    BEHAVIOUR(adds_a_constant, "2.4 r2", "2.4", false),
    BEHAVIOUR(overflows_into_cookies, "", "", false),
    BEHAVIOUR(starts_with_equal_gaps, "5.5", "5.5", false),
    BEHAVIOUR(caps_data_alone, "2.5 r2", "2.5", false),
    BEHAVIOUR(takes_no_sample_at_first, "", "", false),
    BEHAVIOUR(has_little_room, "", "", false),
    BEHAVIOUR(backs_off_from_a_constant, "5.5 r2", "", false),
    BEHAVIOUR(forgives_on_a_request, "", "", false),
    BEHAVIOUR(waits_for_a_large_window, "", "", false),
    BEHAVIOUR(has_no_variance, "2.2 2.3 2.4 r2", "2.3", false),
    BEHAVIOUR(gives_up_in_silence, "", "", false),
    BEHAVIOUR(forgives_on_any_ack, "", "", false),
    BEHAVIOUR(is_held_by_a_full_window, "", "", false),
    BEHAVIOUR(sends_one_synack, "", "", false),
    BEHAVIOUR(has_a_fixed_timer, "2.2 2.3 2.5 5.5 5.7 r2", "2.5 5.5", true),
    BEHAVIOUR(never_resends, "5.4 5.5", "5.4 5.5", true),
};

const struct behaviour *behaviour_at(size_t index)
{
    return index < COUNT_OF(behaviours) ? &behaviours[index] : NULL;
}

size_t behaviour_count(void)
{
    return COUNT_OF(behaviours);
}

const struct behaviour *behaviour_named(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(behaviours); i++)
        if (strcmp(behaviours[i].name, name) == 0)
            return &behaviours[i];
    abort();
}
