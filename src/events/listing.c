#include "events/listing.h"

#include <inttypes.h>
#include <math.h>

static const char *const sent_words[SENT_KIND_COUNT] = {
    [SENT_SYN] = "a SYN",
    [SENT_ACK] = "an ACK",
    [SENT_EARLY_ACK] = "an early ACK",
    [SENT_REQUEST] = "a request",
    [SENT_KEEP_ALIVE] = "a keep-alive",
    [SENT_RESET] = "a reset",
    [SENT_HANDSHAKE_RESET] = "a reset of an unfinished handshake",
};

static const char *with_frame(struct result *result, const char *words, uint64_t frame)
{
    return frame ? result_text(result, "%s (frame %" PRIu64 ")", words, frame) : words;
}

/* "a reset (frame 126), an ACK (frame 128) and a SYN (frame 129)". */
static const char *tell_last_sent(struct result *result, const struct disturbance *event)
{
    const char *text = "";
    for (size_t i = 0; i < DISTURBANCE_LAST_SENT; i++) {
        const struct sent_segment *sent = &event->last_sent[i];
        const char *joint = !text[0] ? "" : i + 1 < DISTURBANCE_LAST_SENT ? ", " : " and ";
        if (sent->kind != SENT_NOTHING)
            text = result_text(result, "%s%s%s", text, joint,
                               with_frame(result, sent_words[sent->kind], sent->frame));
    }
    return text;
}

static const char *tell_silence(struct result *result, const struct endpoint *target,
                                const struct disturbance *event, double at)
{
    const char *when = with_frame(
        result, result_text(result, "%s into the run", seconds_text(at).text), event->at.frame);
    if (event->refuses)
        return result_text(
            result,
            "%s stopped serving %s and has turned away every new connection since. The "
            "probe may have crashed it or set off a ban; check that the service still runs",
            endpoint_text(target).text, when);
    return result_text(
        result,
        "%s fell silent %s and never answered again. tprobe had just sent %s. The "
        "probe may have crashed it or set off a ban; check the host and the path to it",
        endpoint_text(target).text, when, tell_last_sent(result, event));
}

void list_event(struct result *result, const struct endpoint *target,
                const struct disturbance *event, instant first_syn)
{
    const bool has_length =
        event->kind == RUN_EVENT_PATH_DOWN || event->kind == RUN_EVENT_PROBER_PAUSED;
    struct run_event listed = {
        .kind = event->kind,
        .at = duration_seconds(time_max(0, event->at.time - first_syn)),
        .length = has_length ? duration_seconds(event->until.time - event->at.time) : NAN,
    };
    if (event->at.frame)
        ARRAY_PUSH(listed.frames, event->at.frame);
    if (event->until.frame > event->at.frame)
        ARRAY_PUSH(listed.frames, event->until.frame);
    ARRAY_PUSH(result->events, listed);
    if (event->kind == RUN_EVENT_TARGET_SILENT)
        result_fail(result, STATUS_WENT_SILENT, tell_silence(result, target, event, listed.at));
}
