#include "probe/shortfall.h"

#include "probe/liveness.h"
#include "probe/protocols.h"
#include "probe/trial.h"

/* RFC 9293 3.8.3 wants a sender to try for this long. */
#define LEAST_PERSISTENCE (100 * SECOND)
/* The longest default of a common stack: Linux gives up after about 940 s. */
#define LONGEST_USUAL_LADDER (1000 * SECOND)
/* A timer may be an eighth late, and a run takes a moment to see a resend. */
#define ESTIMATE_MARGIN 1.15
#define ESTIMATE_STEP (10 * SECOND)

/* What the target did to the connections that it had no room for. */
static const char *const refusal_words[SETBACK_COUNT] = {
    [SETBACK_IGNORED] = "ignored their SYNs",
    [SETBACK_REFUSED] = "refused them",
    [SETBACK_DISMISSED] = "closed them before any data",
    [SETBACK_STARVED] = "sent them no data",
};

static const char *plural(unsigned count)
{
    return count == 1 ? "" : "s";
}

static void note_login(const struct schedule *schedule, struct result *result)
{
    const struct protocol *protocol = schedule->plan->service.protocol;
    if (service_risk(&schedule->plan->service))
        ARRAY_PUSH(result->notes,
                   result_text(result,
                               "This %s service got %u connection%s that never logged in, at most "
                               "%u at once. Repeat the run with care: %s.",
                               protocol->name, schedule->accepted, plural(schedule->accepted),
                               plan_connections(schedule->plan), protocol->login_risk));
}

static void note_ceiling(const struct ceiling *ceiling, struct result *result)
{
    struct ceiling usual = *ceiling;
    usual.height = ceiling->usual;
    if (ceiling->shut)
        ARRAY_PUSH(result->notes,
                   result_text(result,
                               "The target stopped taking new connections: it %s for a minute. It "
                               "may be full, or have banned this address.",
                               refusal_words[ceiling->sign]));
    else if (ceiling->confirmed)
        ARRAY_PUSH(result->notes,
                   result_text(result,
                               "The target had room for %u connection%s at once; of more, it %s. "
                               "tprobe kept to %u and queued the rest. --connections %u starts "
                               "that way.",
                               usual.height, plural(usual.height), refusal_words[ceiling->sign],
                               ceiling_limit(&usual), ceiling_limit(&usual)));
}

static void note_backlog(const struct capacity *capacity, struct result *result)
{
    if (capacity_accepts_in_order(capacity))
        ARRAY_PUSH(result->notes,
                   "The target served no new connection while an earlier handshake was unfinished, "
                   "so tprobe held handshakes last. Its other clients may have waited then.");
    if (capacity->backlog_found)
        ARRAY_PUSH(result->notes,
                   result_text(result,
                               "The target's backlog overflowed into SYN cookies, so tprobe kept "
                               "to %u unfinished handshake%s at once.",
                               capacity->handshakes_kept, plural(capacity->handshakes_kept)));
}

static void note_habits(const struct schedule *schedule, struct result *result)
{
    const struct profile *profile = schedule->profile;
    if (profile->least_segment && profile->narrow_worked)
        ARRAY_PUSH(result->notes,
                   result_text(result,
                               "Small segments and windows drew nothing from the target, so "
                               "tprobe offered %u bytes or more.",
                               profile->least_segment));
    if (profile->frugal && !schedule->capacity.served.confirmed)
        ARRAY_PUSH(result->notes,
                   "Some connections got no data while others left long replies waiting, as on a "
                   "host short of memory, so tprobe asked for short ones.");
}

/* When the next resend is due. For a ladder, the first that is LEAST_PERSISTENCE into it; past
 * that, only its end settles more. */
static instant next_milestone(const struct trial *trial)
{
    const struct flight *flight = &trial->client.flight;
    const instant goal = flight->first + flight->first_gap + LEAST_PERSISTENCE;
    if (trial->variant->to_death && flight->resent >= goal)
        return flight->first + time_max(LONGEST_USUAL_LADDER, 2 * (flight->resent - flight->first));
    duration gap = flight->gap;
    instant resend = flight->resent;
    do {
        gap *= flight_is_level(flight) ? 1 : 2;
        resend += gap;
    } while (trial->variant->to_death && resend < goal);
    return resend;
}

/* How long a run should be to get further with what this one left unfinished; or 0. */
static duration time_to_get_further(const struct schedule *schedule, instant started)
{
    const duration limit = schedule->plan->max_time;
    duration needed = 0;
    int64_t queued = 0;
    int64_t begun = 0;
    ARRAY_EACH(trial, schedule->trials) {
        const enum stage stage = schedule_stage(schedule, trial);
        begun += stage != STAGE_QUEUED && trial->attempts;
        if (stage == STAGE_FINISHED || !schedule_is_essential(schedule, trial))
            continue;
        queued += stage == STAGE_QUEUED;
        if (stage == STAGE_RUNNING && trial->client.flight.resends)
            needed = time_max(needed, next_milestone(trial) - started);
    }
    if (queued && begun && schedule_limit(schedule) != CEILING_NONE)
        needed = time_max(needed, limit) + limit / begun * queued;
    return needed > limit ? duration_scale(needed, ESTIMATE_MARGIN) : 0;
}

typedef bool trial_test(const struct schedule *schedule, const struct trial *trial);

static bool is_unfinished(const struct schedule *schedule, const struct trial *trial)
{
    return schedule_stage(schedule, trial) < STAGE_LINGERING &&
           schedule_is_essential(schedule, trial);
}

/* The experiments that have such a trial; or NULL. */
static const char *names_of(const struct schedule *schedule, trial_test *test,
                            struct result *result)
{
    const char *names = NULL;
    for (size_t i = 0; experiment_at(i); i++) {
        bool has_one = false;
        ARRAY_EACH(trial, schedule->trials)
            has_one |= trial->experiment == experiment_at(i) && test(schedule, trial);
        if (has_one)
            names = names ? result_text(result, "%s, %s", names, experiment_name(i))
                          : experiment_name(i);
    }
    return names;
}

static void note_time(const struct schedule *schedule, instant started, struct result *result)
{
    const char *names = names_of(schedule, is_unfinished, result);
    const duration needed = time_to_get_further(schedule, started);
    if (!names || !needed)
        return;
    const duration rounded = (needed / ESTIMATE_STEP + 1) * ESTIMATE_STEP;
    ARRAY_PUSH(result->notes,
               result_text(result,
                           "The time ran out on these experiments: %s. --max-time %.0fs should "
                           "settle more.",
                           names, duration_seconds(rounded)));
}

static bool lacked_a_worker(const struct schedule *schedule, const struct trial *trial)
{
    const enum stage stage = schedule_stage(schedule, trial);
    if (stage == STAGE_FINISHED)
        return trial->setback == SETBACK_CROWDING;
    return stage == STAGE_QUEUED && schedule_is_essential(schedule, trial) &&
           schedule_is_ready(schedule, trial) && trial_may_hold_worker(trial);
}

static void note_workers(const struct schedule *schedule, struct result *result)
{
    const struct workers *workers = &schedule->workers;
    if (!workers->crowded_at)
        return;
    const char *names = names_of(schedule, lacked_a_worker, result);
    const char *held = workers->most
                           ? result_text(result, "held at most %u long %s at once", workers->most,
                                         workers->most == 1 ? "reply" : "replies")
                           : "stalled no download";
    const char *untried =
        names
            ? result_text(
                  result,
                  " For that reason some or all of these experiments were left untried: %s.", names)
            : "";
    ARRAY_PUSH(result->notes,
               result_text(result, "The server seems to have %u free worker%s, so tprobe %s.%s",
                           workers->crowded_at, plural(workers->crowded_at), held, untried));
}

void shortfall_report(const struct schedule *schedule, enum setback end, instant started,
                      struct result *result)
{
    note_login(schedule, result);
    note_ceiling(capacity_ceiling(&schedule->capacity), result);
    note_backlog(&schedule->capacity, result);
    note_habits(schedule, result);
    note_workers(schedule, result);
    if (end == SETBACK_OUT_OF_TIME)
        note_time(schedule, started, result);
}
