/* Finds the application's send timeout, which no ladder shows, by downloads that stall side by
 * side for different times. survival/download.c has the exchange, and stall_search.h the plan. */
#include "probe/survival/download.h"

#include "probe/liveness.h"
#include "probe/survival/parts.h"

enum {
    TWINS = 2,         /* of each length, since unlike servers may share the address */
    LOOKS_PER_AGE = 32 /* how often a silent trial looks at what the others have found */
};

#define LEAST_LOOK_SPACING (100 * MILLISECOND)

enum phase {
    UNANNOUNCED,
    SILENT,
    RESUMED
};

static struct stall_search *search_of(const struct trial *trial)
{
    return &trial->profile->survival.search;
}

static unsigned length_index(const struct trial *trial)
{
    return trial->copy / TWINS;
}

/* Keep-alives show when the kernel gives up. The application sees nothing of them. */
static enum outcome stay_stalled(struct trial *trial, instant now)
{
    const struct client *client = &trial->client;
    if (trial->scratch.phase == UNANNOUNCED) {
        announce_trial(trial, now);
        enter_phase(trial, SILENT, now);
    }
    const duration age = now - client->flight.first;
    trial->scratch.span = client->heard - client->flight.first;
    trial_reached(trial, now + time_max(age / LOOKS_PER_AGE, LEAST_LOOK_SPACING), now);
    return liveness_watch(trial, LIVENESS_EAGER, now);
}

/* From here on, scratch.span is the stall. */
static enum outcome end_stall(struct trial *trial, instant now)
{
    const duration stall = now - trial->client.flight.first;
    enter_phase(trial, RESUMED, now);
    trial->scratch.span = stall;
    return resume_download(trial, now);
}

static enum outcome stall_for_length(struct trial *trial, const struct step *step, instant now)
{
    (void)step;
    const struct flight *flight = &trial->client.flight;
    struct stall_search *search = search_of(trial);
    const duration length = search_length(length_index(trial));
    if (trial->scratch.phase == RESUMED)
        return resume_download(trial, now);
    if (search->died && length > search->died_length)
        return STEP_OVER;
    if (trial->scratch.phase == SILENT && flight->resent - flight->first >= length) {
        search_note_resumption(search, length_index(trial), now - flight->first);
        return end_stall(trial, now);
    }
    return stay_stalled(trial, now);
}

static void prepare_doubling(struct trial *trial, struct offer *offer)
{
    search_of(trial)->running++;
    sign_trial(trial, offer, STATE_DOWNLOAD, search_length(length_index(trial)));
}

static enum readiness doubling_is_ready(const struct trial *trial)
{
    const unsigned index = length_index(trial);
    const struct stall_search *search = search_of(trial);
    const bool has_time = !index || search_length(index - 1) < trial->plan->max_time;
    const bool matters = !search->died || search_length(index) <= search->died_length;
    return !trial->round && has_time && matters ? reply_is_long(trial) : READY_LEAVE_OUT;
}

static void end_doubling(struct trial *trial, enum outcome outcome)
{
    const struct client *client = &trial->client;
    struct stall_search *search = search_of(trial);
    search->running--;
    if (outcome != STEP_OVER || trial->step[1].run)
        return;
    search->begun = true;
    const bool resumed = trial->scratch.phase == RESUMED;
    const bool aborted = !resumed && client->state == CLIENT_RESET &&
                         client->heard - trial->liveness.poked > 2 * client->rtt + SECOND / 4;
    const duration stall = aborted ? client->heard - client->flight.first : trial->scratch.span;
    if (resumed && !download_was_cut(trial))
        search_note_survival(search, stall);
    else
        search_note_death(search, length_index(trial), stall, resumed, client->heard);
}

static enum outcome stall_for_step(struct trial *trial, const struct step *step, instant now)
{
    (void)step;
    struct stall_search *search = search_of(trial);
    struct spare *spare = &search->spares[trial->copy];
    if (trial->scratch.phase == RESUMED)
        return resume_download(trial, now);
    spare->silent_since = trial->client.flight.first;
    search_assign(search, now);
    if (spare->step ? !search_needs(search, spare->step) : search_is_closed(search))
        return STEP_OVER;
    if (trial->scratch.phase == SILENT && spare->step &&
        trial_reached(trial, spare->silent_since + spare->step, now))
        return end_stall(trial, now);
    return stay_stalled(trial, now);
}

static void prepare_spare(struct trial *trial, struct offer *offer)
{
    sign_trial(trial, offer, STATE_DOWNLOAD, TRIAL_OPEN_ENDED);
}

static enum readiness spare_is_ready(const struct trial *trial)
{
    const struct stall_search *search = search_of(trial);
    if (trial->round || reply_is_long(trial) == READY_LEAVE_OUT)
        return READY_LEAVE_OUT;
    if (trial->copy < search->spares_wanted)
        return READY_GO;
    return search_is_closed(search) ? READY_LEAVE_OUT : READY_WAIT;
}

static void end_spare(struct trial *trial, enum outcome outcome)
{
    struct stall_search *search = search_of(trial);
    search->spares[trial->copy].silent_since = 0;
    if (outcome == STEP_OVER && !trial->step[1].run && trial->scratch.phase == RESUMED)
        search_note_step(search, trial->scratch.span, !download_was_cut(trial));
}

static const struct step doubling[] = {
    {.run = move_ask}, {.run = move_start_download}, {.run = stall_for_length}, {0}};
static const struct step spare[] = {
    {.run = move_ask}, {.run = move_start_download}, {.run = stall_for_step}, {0}};

static const struct variant variants[] = {
    DOWNLOAD_CONTROLS,
    {doubling, .copies = TWINS * SEARCH_LENGTHS, DOWNLOAD_SHAPE, .bulk_packets = DOWNLOAD_ACKS,
     .to_death = true, .ready = doubling_is_ready, .prepare = prepare_doubling,
     .ended = end_doubling},
    {spare, .copies = SEARCH_SPARES, DOWNLOAD_SHAPE,
     .bulk_packets = DOWNLOAD_ACKS * SEARCH_STEPS / SEARCH_SPARES, .to_death = true,
     .ready = spare_is_ready, .prepare = prepare_spare, .ended = end_spare},
    {0},
};

const struct experiment experiment_download = {
    "download", "stall long downloads for different times, to find a send timeout",
    "stalled downloads", variants};

uint64_t plan_download_bytes(const struct plan *plan)
{
    const uint64_t controls = 2;
    const uint64_t rounds = plan->repeat ? plan->repeat : 1;
    const uint64_t proofs = plan->outage_count ? plan->outage_count * rounds * TRIAL_COPIES
                                               : TWINS * SEARCH_LENGTHS + SEARCH_STEPS;
    /* A mebibyte each covers the warm-ups of every attempt, and of the spares that go unused. */
    return plan_has_downloads(plan) ? (controls + proofs) * (TRIAL_PROOF_BYTES + (1U << 20)) : 0;
}
