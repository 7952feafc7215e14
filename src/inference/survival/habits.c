#include "inference/survival/habits.h"

#include <math.h>

/* A close this soon after a reply belongs to it. */
#define PROMPT_CLOSE SECOND
/* Applications check their timeouts about once a second, and long ones more seldom. */
#define CLOSE_MARGIN 1.0
#define CLOSE_SHARE 0.1

/* A silent death that our own keep-alive discovered has no time. */
static instant close_of(const struct trial_record *record)
{
    return record->closed                        ? record->closed
           : record->aborted && !record->foreign ? record->reset
                                                 : 0;
}

static bool closed_promptly(const struct trial_record *record)
{
    const instant close = close_of(record);
    return close && record->bytes && !record->keepalives.count &&
           (!record->announced || close - record->announced < PROMPT_CLOSE);
}

static void read_silent_control(struct habits *habits, const struct trial_record *record,
                                bool lossy)
{
    const instant close = close_of(record);
    const instant spoke = time_max(record->asked, record->opened);
    /* Where our answers to its keep-alives may have been lost, a reset may be the kernel's. */
    if (close && (record->closed || !lossy || !record->keepalives.count))
        habits->idle_timeout = fmin(habits->idle_timeout, duration_seconds(close - spoke));
    const instant until = close ? close : record->reset ? record->alive : record->ended;
    habits->watched = fmax(habits->watched, duration_seconds(until - spoke));
}

static void read_download_control(struct habits *habits, const struct trial_record *record)
{
    if (record->bytes < habits->download_bytes)
        return;
    habits->download_bytes = record->bytes;
    habits->download_ended = record->announced;
}

/* Whether a control that kept talking outlived the silent one, was closed like it, or neither. */
static enum idle_close ask_talking_control(const struct observations *observed,
                                           const struct habits *habits)
{
    ARRAY_EACH(record, observed->trials) {
        if (record->mark.length != TRIAL_CONTROL || record->mark.state != STATE_REPLY ||
            !record->announced)
            continue;
        if (duration_seconds(record->answered - record->opened) >
            habits->idle_timeout + CLOSE_MARGIN)
            return IDLE_CLOSE_HEARTBEAT;
        if (close_of(record) &&
            habits_explain_close(habits, duration_seconds(close_of(record) - record->opened)))
            return IDLE_CLOSE_LOGIN;
    }
    return habits->before_login ? IDLE_CLOSE_LOGIN : IDLE_CLOSE_UNCLEAR;
}

struct habits habits_of(const struct observations *observed)
{
    struct habits habits = {.before_login = observed->before_login,
                            .idle_timeout = NAN,
                            .crowded = observations_show_crowding(observed)};
    size_t prompt = 0;
    size_t waited = 0;
    ARRAY_EACH(record, observed->trials) {
        const struct trial_mark *mark = &record->mark;
        habits.is_http = mark->service == TRIAL_HTTP;
        if (mark->state == STATE_WAITING) {
            prompt += closed_promptly(record);
            waited += record->announced && !closed_promptly(record);
        }
        if (mark->length != TRIAL_CONTROL)
            continue;
        habits.last_heard = time_max(habits.last_heard, record->alive);
        if (mark->state == STATE_DOWNLOAD)
            read_download_control(&habits, record);
        else if (mark->state == STATE_WAITING && record->announced && !closed_promptly(record))
            read_silent_control(&habits, record, observed->losses.count > 0);
    }
    if (prompt && !waited)
        habits.idle_close = IDLE_CLOSE_PROMPT;
    else if (isfinite(habits.idle_timeout))
        habits.idle_close =
            habits.is_http ? IDLE_CLOSE_ORDINARY : ask_talking_control(observed, &habits);

    if (habits.idle_close != IDLE_CLOSE_UNSEEN)
        habits.before_login = habits.idle_close == IDLE_CLOSE_LOGIN;
    return habits;
}

bool habits_explain_close(const struct habits *habits, double age)
{
    return habits->idle_timeout <= age * (1 + CLOSE_SHARE) + CLOSE_MARGIN;
}

bool habits_allow_download(const struct habits *habits)
{
    return TRIAL_WHOLE_SHARE * habits->download_bytes > TRIAL_WARM_BYTES + TRIAL_BUFFER_BYTES;
}
