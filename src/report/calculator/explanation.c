#include "report/calculator/explanation.h"

#include "report/summary/wording.h"

enum {
    INDENT = 2
};

/* The deadline that tcp_retries2 sets depends on the cap, so the two go together. */
static struct phrase cap_setting(const struct linux_advice *advice, const char *lead)
{
    if (advice->cap == LINUX_RTO_MAX)
        return (struct phrase){""};
    return phrase("%stcp_rto_max_ms=%.0f", lead, 1000 * advice->cap);
}

static void write_setting(struct terminal *terminal, const struct linux_advice *advice,
                          const char *direction)
{
    terminal_line(terminal, 0, STYLE_BOLD, "On Linux, set net.ipv4.tcp_retries2=%u or %s%s.",
                  advice->retries2, direction, cap_setting(advice, ", with net.ipv4.").text);
}

/* On one line however long, so that it can be pasted. */
static void write_trial(struct terminal *terminal, const struct linux_advice *advice,
                        const char *options)
{
    terminal_line(terminal, 0, STYLE_PLAIN, "To try it:");
    fprintf(terminal->stream, "%*stprobe lab --sysctl net.ipv4.tcp_retries2=%u%s%s\n", INDENT, "",
            advice->retries2, cap_setting(advice, " --sysctl ").text, options);
}

static void advise_surviving(struct terminal *terminal, const struct calculation *cell)
{
    const struct linux_advice *advice = &cell->advice;
    if (advice->retries2 == 0) {
        terminal_line(terminal, 0, STYLE_PLAIN, "On Linux, no tcp_retries2 lasts that long.");
        return;
    }
    write_setting(terminal, advice, "more");
    if (advice->retries2_any_rto > advice->retries2)
        terminal_line(terminal, 0, STYLE_PLAIN,
                      "That setting is a deadline, not a count: to be safe from any RTO, use %u.",
                      advice->retries2_any_rto);
    terminal_line(terminal, 0, STYLE_PLAIN,
                  "A socket that the application has closed follows tcp_orphan_retries instead.");
    write_trial(terminal, advice, phrase(" --outage %gs", cell->asked).text);
}

static void advise_retry_limit(struct terminal *terminal, const struct linux_advice *advice)
{
    if (advice->retries2 == 0) {
        terminal_line(terminal, 0, STYLE_PLAIN, "On Linux, no tcp_retries2 lets go that soon.");
        return;
    }
    write_setting(terminal, advice, "less");
    struct phrase more =
        phrase("With late timers it lets go within %s.", spoken_phrase(advice->give_up).text);
    if (advice->retries2_any_rto < advice->retries2)
        phrase_append(&more,
                      " It is a deadline, not a count, and a longer path can double the time");
    if (advice->retries2_any_rto < advice->retries2 && advice->retries2_any_rto > 0)
        phrase_append(&more, ": for any RTO up to %s, use %u", seconds_phrase(LINUX_FAR_RTO).text,
                      advice->retries2_any_rto);
    terminal_line(terminal, 0, STYLE_PLAIN, "%s%s", more.text,
                  advice->retries2_any_rto < advice->retries2 ? "." : "");
    write_trial(terminal, advice, "");
}

static void advise_giving_up(struct terminal *terminal, const struct linux_advice *advice)
{
    advise_retry_limit(terminal, advice);
    terminal_newline(terminal);
    if (advice->user_timeout_ms > 0)
        terminal_line(terminal, 0, STYLE_PLAIN,
                      "For one socket, set TCP_USER_TIMEOUT to %u ms instead.",
                      advice->user_timeout_ms);
    terminal_line(
        terminal, 0, STYLE_PLAIN,
        "With nothing in flight, only keep-alives or the application notice a dead peer.");
    if (advice->keepalive_probes > 0)
        terminal_line(terminal, 0, STYLE_PLAIN,
                      "For sockets with SO_KEEPALIVE, set tcp_keepalive_time=%u, "
                      "tcp_keepalive_intvl=%u and tcp_keepalive_probes=%u.",
                      advice->keepalive_time, advice->keepalive_interval, advice->keepalive_probes);
}

static void write_answer(struct terminal *terminal, const struct calculation *cell,
                         const char *retries)
{
    if (cell->question == QUESTION_SFT)
        terminal_line(terminal, 0, STYLE_BOLD,
                      "Connections survive an outage of up to %.6g s with data in flight.",
                      cell->sft);
    else if (cell->question == QUESTION_SURVIVE)
        terminal_line(terminal, 0, STYLE_BOLD,
                      "An outage of %.6g s takes %s, which survive up to %.6g s.", cell->asked,
                      retries, cell->sft);
    else
        terminal_line(terminal, 0, STYLE_BOLD,
                      "Letting go within %.6g s allows %s. The sender then gives up after %.6g s, "
                      "and survives an outage of up to %.6g s.",
                      cell->asked, retries, give_up_time(cell->rto, cell->retries, cell->cap),
                      cell->sft);
}

void calculation_explain(struct terminal *terminal, const struct calculation *cell)
{
    const struct phrase retries = counted(cell->retries, "retry", "retries");
    write_answer(terminal, cell, retries.text);
    struct phrase timeout = phrase("starts at %s and doubles", seconds_phrase(cell->rto).text);
    if (cell->sft < cell->uncapped)
        phrase_append(&timeout, " up to %s (without that cap: %.6g s)",
                      seconds_phrase(cell->cap).text, cell->uncapped);
    terminal_line(terminal, 0, STYLE_PLAIN,
                  "That is from the first to the last of %s, with a timeout that %s.", retries.text,
                  timeout.text);
    if (cell->question == QUESTION_SFT)
        return;

    terminal_newline(terminal);
    if (!cell->advice.applies)
        terminal_line(terminal, 0, STYLE_PLAIN,
                      "No Linux setting gives this timer: Linux caps its RTO at %.0f to %.0f s.",
                      LINUX_LEAST_RTO_MAX, LINUX_RTO_MAX);
    else if (cell->question == QUESTION_SURVIVE)
        advise_surviving(terminal, cell);
    else
        advise_giving_up(terminal, &cell->advice);
}
