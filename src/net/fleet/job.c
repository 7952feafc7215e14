#include "net/fleet/job.h"

#include <inttypes.h>

#include "base/text.h"

/* How a job made no connection, or NULL if it made one. */
static const char *connection_failure(const struct job *job)
{
    static const char *const failures[] = {"refused", "no_answer", "unreachable", "blocked"};
    struct result *result = result_new();
    prober_annotate(job->prober, result);
    const char *found = NULL;
    for (size_t i = 0; i < COUNT_OF(failures); i++) {
        if (strcmp(result->status, failures[i]) == 0)
            found = failures[i];
    }
    result_free(result);
    return found;
}

struct job *job_fall_back(struct job *job, const struct fleet *fleet)
{
    const struct destination *failed = &job->destination;
    const char *failure = failed->fallback_count ? connection_failure(job) : NULL;
    if (!failure)
        return NULL;
    struct job *next = memory_new(1, sizeof *next);
    next->destination = *failed;
    locator_fall_back(fleet->locator, &next->destination);
    job_plan(next, &fleet->plan);
    next->tried_before = text_format("%s%s%s (%s)", job->tried_before ? job->tried_before : "",
                                     job->tried_before ? ", " : "",
                                     address_text(&failed->endpoint.address).text, failure);
    job->superseded = true;
    return next;
}

void job_plan(struct job *job, const struct plan *plan)
{
    job->plan = *plan;
    job->plan.service = target_service(&job->destination.target, &plan->service);
    job->budget = plan_budget(&job->plan);
}

static void note_troubles(const struct job *job, struct result *result)
{
    const struct job_troubles *troubles = &job->troubles;
    if (troubles->drops)
        ARRAY_PUSH(result->notes,
                   result_text(result,
                               "The capture on this machine dropped %" PRIu64 " packets meanwhile, "
                               "so retry counts and give-up times may be incomplete; lower --rate "
                               "or --parallel.",
                               troubles->drops));
    if (troubles->late_acks)
        ARRAY_PUSH(result->notes,
                   result_text(result,
                               "This machine fell behind: %u of its ACKs left late, by up to %s. "
                               "The measures use the times at which they really left, but rto_min "
                               "and rto_norm may be less tight; lower --rate or --parallel.",
                               troubles->late_acks,
                               seconds_text(duration_seconds(troubles->worst_lateness)).text));
    if (troubles->held > job->plan.max_time / 2)
        ARRAY_PUSH(result->notes,
                   "Experiments spent over half of --max-time waiting for their turn; "
                   "for fewer unknowns, raise --rate or --max-time.");
    if (troubles->flooded)
        ARRAY_PUSH(result->notes, "The host sent far more packets than it was allowed to, so the "
                                  "run against it was ended early.");
    if (troubles->interrupted)
        ARRAY_PUSH(result->notes, "The run was interrupted, so this is what was known by then.");
}

static struct result *judge(struct job *job, enum standard standard)
{
    if (!job->tracker)
        job->tracker = tracker_new();
    if (job->troubles.drops)
        tracker_note_drops(job->tracker, job->troubles.drops);
    tracker_finish(job->tracker);
    struct result *result = conformance_judge(
        findings_new(tracker_sender_for(job->tracker, &job->destination.endpoint)), standard);
    prober_annotate(job->prober, result);
    note_troubles(job, result);
    return result;
}

struct result *job_result(struct job *job, const struct fleet *fleet)
{
    const struct destination *destination = &job->destination;
    struct result *result = job->prober ? judge(job, fleet->standard) : result_new();
    result->target = result_text(result, "%s", target_name(&destination->target).text);
    result->endpoint = destination->endpoint;
    result->has_port = true;
    if (job->tried_before)
        ARRAY_PUSH(result->notes,
                   result_text(result, "Other addresses of this name were tried first: %s.",
                               job->tried_before));
    if (destination->status)
        result_fail(result, destination->status, destination->error.message);
    else if (job->troubles.interrupted && fleet->resumable)
        result_fail(result, FLEET_INTERRUPTED,
                    "the run was interrupted before this host was "
                    "finished; --resume probes it again");
    return result;
}

void job_free(struct job *job)
{
    if (job->prober)
        prober_free(job->prober);
    if (job->tracker)
        tracker_free(job->tracker);
    free(job->tried_before);
    free(job);
}
