#include "probe/shortfall.h"

#include "probe/protocols.h"

/* What the target did to the connections that it had no room for. */
static const char *const refusal_words[SETBACK_COUNT] = {
    [SETBACK_IGNORED] = "ignored their SYNs",
    [SETBACK_REFUSED] = "refused them",
    [SETBACK_DISMISSED] = "closed them before any data",
    [SETBACK_STARVED] = "sent them no data",
};

#define WHEN_FREE "; probe it when it has fewer clients, or name these with --only"

/* Why an experiment has no connection that ran to its end. NULL where nothing is amiss. */
static const char *const loss_words[SETBACK_COUNT] = {
    [SETBACK_IGNORED] = "the target ignored their SYNs" WHEN_FREE,
    [SETBACK_REFUSED] = "the target refused their connections" WHEN_FREE,
    [SETBACK_DISMISSED] = "the target closed their connections before any data" WHEN_FREE,
    [SETBACK_STARVED] = "the target stopped sending on their connections; try --connections 1",
    [SETBACK_COOKIE] = "the target answered with SYN cookies; try --connections 1",
    [SETBACK_RESTARTED] = "they had to make way for others; name them with --only",
    [SETBACK_RESET] = "the service reset their connections midway; try another URL or request",
    [SETBACK_DISTURBED] = "loss or delay upset every try; use --repeat",
    [SETBACK_RATIONED] = "a service with a login gets few connections; name them with --only, or "
                         "raise --connections",
    [SETBACK_OUT_OF_TIME] = "the run ended before their turn; raise --max-time, or name them with "
                          "--only",
};

static void note_login(const struct schedule *schedule, struct result *result)
{
    const struct protocol *protocol = schedule->plan->service.protocol;
    if (protocol && protocol->login_risk)
        ARRAY_PUSH(result->notes,
                   result_text(result,
                               "This %s service got %u connections that never logged in, up to %u "
                               "at once. Repeat the run with care: %s.",
                               protocol->name, schedule->accepted, plan_connections(schedule->plan),
                               protocol->login_risk));
}

static void note_capacity(const struct capacity *capacity, struct result *result)
{
    if (capacity_is_shut(capacity))
        ARRAY_PUSH(result->notes,
                   result_text(result,
                               "The target stopped taking new connections: it %s for a minute. It "
                               "may have banned this address.",
                               refusal_words[capacity->sign]));
    else if (capacity->confirmed)
        ARRAY_PUSH(result->notes,
                   result_text(result,
                               "The target had room for %u connection%s at once; of more, it %s. "
                               "tprobe kept to %u and queued the rest. --connections %u starts "
                               "that way.",
                               capacity->ceiling, capacity->ceiling == 1 ? "" : "s",
                               refusal_words[capacity->sign], capacity_limit(capacity),
                               capacity_limit(capacity)));
    if (capacity->backlog_found)
        ARRAY_PUSH(result->notes,
                   result_text(result,
                               "The target's backlog held %u unfinished handshake%s; past that it "
                               "sent SYN cookies. tprobe kept within it.",
                               capacity->handshakes_kept,
                               capacity->handshakes_kept == 1 ? "" : "s"));
}

static void note_window(const struct profile *profile, struct result *result)
{
    if (profile->least_segment)
        ARRAY_PUSH(result->notes,
                   result_text(result,
                               "Small segments and windows drew nothing from the target, so "
                               "tprobe offered %u bytes or more.",
                               profile->least_segment));
}

/* SETBACK_NONE if one of its trials ran, or was still running at the end. */
static enum setback fate_of(const struct schedule *schedule, const struct experiment *experiment)
{
    enum setback fate = SETBACK_COUNT;
    ARRAY_EACH(trial, schedule->trials)
        if (trial->experiment == experiment && trial->setback < fate)
            fate = trial->setback;
    return fate == SETBACK_COUNT ? SETBACK_NONE : fate;
}

static void note_losses(const struct schedule *schedule, enum setback setback,
                        struct result *result)
{
    const char *names = NULL;
    for (size_t i = 0; experiment_at(i); i++)
        if (fate_of(schedule, experiment_at(i)) == setback)
            names = names ? result_text(result, "%s, %s", names, experiment_name(i))
                          : experiment_name(i);
    if (names)
        ARRAY_PUSH(result->notes, result_text(result, "Experiments not done (%s): %s.", names,
                                              loss_words[setback]));
}

void shortfall_report(const struct schedule *schedule, bool interrupted, struct result *result)
{
    note_login(schedule, result);
    note_capacity(&schedule->capacity, result);
    note_window(schedule->profile, result);
    for (enum setback setback = 0; setback < SETBACK_COUNT && !interrupted; setback++)
        if (loss_words[setback])
            note_losses(schedule, setback, result);
}
