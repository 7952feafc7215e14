#include "inference/listing.h"

#include <math.h>

static void list_ladder(struct result *result, const struct ladder *ladder, enum ladder_role role)
{
    const struct history *history = &ladder->history;
    const bool by_echo =
        history->stimulus == STIMULUS_AGED_ECHO || history->stimulus == STIMULUS_ADVANCED_ECHO;
    const struct estimate estimate = by_echo ? history->by_echo : history->estimate;
    struct result_ladder listed = {
        .segment = ladder->segment,
        .src = ladder->src,
        .dst = ladder->dst,
        .start = duration_seconds(ladder->rungs.items[0].time),
        .end = ladder->end,
        .role = role,
        .stimulus = history->stimulus,
        .srtt = history->sample_count ? estimate.srtt : NAN,
        .rfc_rto = history->sample_count ? estimate_rto(estimate) : NAN,
        .rto = ladder->lone && ladder->rungs.items[1].timeout
                   ? duration_seconds(ladder_gap(ladder, 1))
                   : NAN,
    };
    for (size_t i = 0; i < ladder->rungs.count; i++) {
        ARRAY_PUSH(listed.frames, ladder->rungs.items[i].frame);
        if (i)
            ARRAY_PUSH(listed.gaps, duration_seconds(ladder_gap(ladder, i)));
        listed.timeouts += ladder->rungs.items[i].timeout;
    }
    ARRAY_PUSH(result->ladders, listed);
}

void list_ladders(struct result *result, const struct sender *sender,
                  const struct ladder *const roles[ROLE_COUNT])
{
    ARRAY_EACH(ladder, sender->ladders) {
        enum ladder_role role = ROLE_NONE;
        for (enum ladder_role tried = ROLE_NONE + 1; tried < ROLE_COUNT && !role; tried++)
            role = roles[tried] == ladder ? tried : ROLE_NONE;
        list_ladder(result, ladder, role);
    }
}

static int compare_outages(const void *a, const void *b)
{
    const struct outage_trial *left = a;
    const struct outage_trial *right = b;
    if (left->length != right->length)
        return left->length > right->length ? 1 : -1;
    return (left->stall > right->stall) - (left->stall < right->stall);
}

void list_outages(struct result *result, const struct observations *observed)
{
    ARRAY(struct outage_trial) trials = {0};
    ARRAY_EACH(trial, observed->outages)
        ARRAY_PUSH(trials, *trial);
    ARRAY_SORT(trials, compare_outages);
    ARRAY_EACH(trial, trials)
        ARRAY_PUSH(
            result->outages,
            (struct outage){
                .duration = duration_seconds(trial->length),
                .survived = trial->survived,
                .stall = trial->survived == VERDICT_PASS ? duration_seconds(trial->stall) : NAN,
                .reason = trial->reason,
            });
    ARRAY_FREE(trials);
}

void list_notes(struct result *result, const struct evidence *evidence)
{
    static const char *const intrusions[INTRUSION_COUNT] = {
        [INTRUSION_KEEP_ALIVES] = "A client's keep-alives move",
        [INTRUSION_REQUESTS] = "A client's requests move",
        [INTRUSION_FULL_WINDOW] = "A full window moves",
    };
    for (enum intrusion kind = 0; kind < INTRUSION_COUNT; kind++)
        if (evidence->moved_by[kind])
            ARRAY_PUSH(result->notes,
                       result_text(result,
                                   "%s this sender's timer, so the resends that follow are not "
                                   "counted as timeouts.",
                                   intrusions[kind]));
    if (evidence->unresent.proved)
        ARRAY_PUSH(result->notes, "This sender never resends data, so one lost packet stalls a "
                                  "connection for good.");
    const struct sender *sender = evidence->sender;
    bool foreign_resets = false;
    bool drew_icmp = false;
    ARRAY_EACH(ladder, sender->ladders) {
        foreign_resets |= ladder->history.fate == FATE_CUT;
        drew_icmp |= ladder->drew_icmp;
    }
    if (foreign_resets)
        ARRAY_PUSH(result->notes, "Something on the path, not the server's TCP, ended some "
                                  "connections; their ladders count only as bounds.");
    if (drew_icmp)
        ARRAY_PUSH(result->notes,
                   "ICMP errors came back for some resends. A sender may then undo its backoff "
                   "(RFC 6069), so those ladders count only while their gaps grow.");
    if (observations_show_crowding(&sender->observed))
        ARRAY_PUSH(result->notes,
                   "The server kept a new client waiting while tprobe held long replies unread, "
                   "as one with few workers does. tprobe released them at once.");
    if (sender->capture_dropped)
        ARRAY_PUSH(result->notes, "The capture dropped packets, so a count of resends stands "
                                  "only where several ladders agree on it.");
}
