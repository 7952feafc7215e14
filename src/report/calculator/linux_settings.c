#include "report/calculator/linux_settings.h"

#include <math.h>

#include "report/summary/wording.h"

enum {
    INDENT = 2
};

/* What the reader is told to set. A 0 leaves that default alone. */
struct changes {
    unsigned retries2, orphan_retries, cap_ms;
};

/* Under the default cap, tcp_retries2 moves only in the direction that the question needs. */
static struct changes changes_for(const struct calculation *cell)
{
    const struct linux_advice *advice = &cell->advice;
    if (advice->cap < LINUX_RTO_MAX)
        return (struct changes){advice->retries2, advice->orphan_retries,
                                (unsigned)lround(1000 * advice->cap)};
    const bool needed = cell->question == QUESTION_SURVIVE ? advice->retries2 > LINUX_RETRIES2
                                                           : advice->retries2 < LINUX_RETRIES2;
    return (struct changes){needed ? advice->retries2 : 0, advice->orphan_retries, 0};
}

/* Each begins with `lead`, and `joint` stands between two. */
static struct phrase list_changes(struct changes changes, const char *lead, const char *joint)
{
    const struct {
        const char *key;
        unsigned value;
    } all[] = {
        {"tcp_retries2", changes.retries2},
        {"tcp_orphan_retries", changes.orphan_retries},
        {"tcp_rto_max_ms", changes.cap_ms},
    };
    struct phrase list = {""};
    for (size_t i = 0; i < COUNT_OF(all); i++) {
        if (all[i].value)
            phrase_append(&list, "%s%snet.ipv4.%s=%u", *list.text ? joint : "", lead, all[i].key,
                          all[i].value);
    }
    return list;
}

/* `proviso` narrows the claim that nothing needs to change. */
static void write_changes(struct terminal *terminal, struct changes changes, const char *proviso)
{
    if (!changes.retries2 && !changes.orphan_retries)
        terminal_line(terminal, 0, STYLE_BOLD, "On Linux, the defaults already suffice%s.",
                      proviso);
    else
        terminal_line(terminal, 0, STYLE_BOLD, "On Linux%s, set %s.",
                      changes.cap_ms ? " 6.15 or later" : "",
                      list_changes(changes, "", " and ").text);
    if (changes.orphan_retries)
        terminal_line(terminal, 0, STYLE_PLAIN,
                      "tcp_orphan_retries is for a socket that the application has closed%s.",
                      changes.cap_ms ? ", which would otherwise give up once its RTO is at the cap"
                                     : "");
}

static void write_price_of_cap(struct terminal *terminal, const struct linux_advice *advice)
{
    terminal_line(terminal, 0, STYLE_PLAIN,
                  "A lower cap also makes connect() give up sooner (tcp_syn_retries), and a closed "
                  "socket whose live peer has stopped reading.%s",
                  advice->defaults_suffice
                      ? " Without the cap, the defaults already suffice; it only shortens the "
                        "stall after an outage."
                      : "");
}

/* Each way in which the changes do worse than the defaults. */
static void write_price(struct terminal *terminal, const struct linux_advice *advice,
                        struct changes changes)
{
    const struct linux_outcome *then = &advice->outcome;
    const struct linux_outcome *now = &advice->defaults;
    const struct {
        bool worse;
        const char *what;
        double then, now;
    } prices[] = {
        {changes.retries2 && then->survives < now->survives,
         "an open socket is sure to survive only", then->survives, now->survives},
        {changes.orphan_retries && then->survives_closed < now->survives_closed,
         "a closed socket is sure to survive only", then->survives_closed, now->survives_closed},
        {changes.retries2 && then->give_up > now->give_up,
         "an open socket waits for a dead peer up to", then->give_up, now->give_up},
        {changes.orphan_retries && then->give_up_closed > now->give_up_closed,
         "a closed socket waits for a dead peer up to", then->give_up_closed, now->give_up_closed},
    };
    bool has_heading = false;
    for (size_t i = 0; i < COUNT_OF(prices); i++) {
        if (!prices[i].worse)
            continue;
        if (!has_heading)
            terminal_line(terminal, 0, STYLE_WARNING,
                          "That is worse than the defaults, for every connection, in that:");
        has_heading = true;
        terminal_line(terminal, INDENT, STYLE_PLAIN, "%s %s (default: %s)", prices[i].what,
                      spoken_phrase(prices[i].then).text, spoken_phrase(prices[i].now).text);
    }
    if (changes.cap_ms)
        write_price_of_cap(terminal, advice);
}

/* On one line however long, so that it can be pasted. */
static void write_trial(struct terminal *terminal, struct changes changes, const char *options)
{
    terminal_line(terminal, 0, STYLE_PLAIN, "To try it:");
    fprintf(terminal->stream, "%*stprobe lab%s%s\n", INDENT, "",
            list_changes(changes, " --sysctl ", "").text, options);
}

static void write_margin_for_any_rto(struct terminal *terminal, const struct linux_advice *advice,
                                     struct changes changes)
{
    const unsigned any = advice->retries2_any_rto;
    const struct changes further = {
        .retries2 = any > (changes.retries2 ? changes.retries2 : LINUX_RETRIES2) ? any : 0,
        .orphan_retries =
            any > (changes.orphan_retries ? changes.orphan_retries : LINUX_ORPHAN_RETRIES) ? any
                                                                                           : 0,
    };
    if (further.retries2 || further.orphan_retries)
        terminal_line(terminal, 0, STYLE_PLAIN,
                      "The limit is a deadline, not a count: to be safe from any RTO, set %s.",
                      list_changes(further, "", " and ").text);
}

static void advise_surviving(struct terminal *terminal, const struct calculation *cell)
{
    const struct linux_advice *advice = &cell->advice;
    if (advice->retries2 == 0) {
        terminal_line(terminal, 0, STYLE_PLAIN, "On Linux, no tcp_retries2 lasts that long.");
        return;
    }
    const struct changes changes = changes_for(cell);
    write_changes(terminal, changes, "");
    if (!changes.retries2)
        terminal_line(terminal, 0, STYLE_PLAIN,
                      "By default an open socket is sure to survive %s, and a closed one %s. Leave "
                      "tcp_retries2 at %d; where it has been lowered, tcp_retries2=%u is the least "
                      "that will do.",
                      spoken_phrase(advice->defaults.survives).text,
                      spoken_phrase(advice->defaults.survives_closed).text, LINUX_RETRIES2,
                      advice->retries2);
    write_margin_for_any_rto(terminal, advice, changes);
    write_price(terminal, advice, changes);
    write_trial(terminal, changes, phrase(" --outage %gs", cell->asked).text);
}

static void write_bound(struct terminal *terminal, const struct linux_advice *advice,
                        unsigned setting, double give_up)
{
    struct phrase text = phrase("With data in flight and late timers, it lets go within %s.",
                                spoken_phrase(give_up).text);
    const unsigned any = advice->retries2_any_rto;
    const bool closed_too = advice->orphan_retries || any < LINUX_ORPHAN_RETRIES;
    if (any < setting)
        phrase_append(&text,
                      " It is a deadline, not a count, and a longer path can double the time");
    if (any < setting && any > 0)
        phrase_append(&text, ": for any RTO up to %s, set tcp_retries2%s to %u",
                      seconds_phrase(LINUX_FAR_RTO).text,
                      closed_too ? " and tcp_orphan_retries" : "", any);
    terminal_line(terminal, 0, STYLE_PLAIN, "%s%s", text.text, any < setting ? "." : "");
}

static void write_zero_window(struct terminal *terminal, const struct calculation *cell,
                              const struct linux_outcome *outcome)
{
    const double open = outcome->give_up_zero_window;
    const double closed = outcome->give_up_zero_window_closed;
    const bool open_is_late = open > outcome->give_up;
    struct phrase text = phrase("That bound does not hold if the peer had stopped reading: behind "
                                "a zero window %s can take %s",
                                open_is_late ? "it" : "a closed socket",
                                spoken_phrase(open_is_late ? open : closed).text);
    if (open_is_late && closed > open)
        phrase_append(&text, ", or %s for a closed socket", spoken_phrase(closed).text);
    if (open > cell->asked && cell->advice.retries2_zero_window)
        phrase_append(
            &text, ". With tcp_retries2=%u an open socket is in time there too, and survives less",
            cell->advice.retries2_zero_window);
    terminal_line(terminal, 0, STYLE_PLAIN, "%s.", text.text);
}

/* Returns whether the defaults let go in time whatever the peer's window. */
static bool advise_retry_limit(struct terminal *terminal, const struct calculation *cell)
{
    const struct linux_advice *advice = &cell->advice;
    if (advice->retries2 == 0) {
        terminal_line(terminal, 0, STYLE_PLAIN, "On Linux, no tcp_retries2 lets go that soon.");
        return false;
    }
    const struct changes changes = changes_for(cell);
    const struct linux_outcome *outcome = changes.retries2 ? &advice->outcome : &advice->defaults;
    const bool can_be_late = outcome->give_up_zero_window_closed > cell->asked;
    write_changes(terminal, changes, can_be_late ? ", except behind a zero window" : "");
    write_bound(terminal, advice, changes.retries2 ? changes.retries2 : LINUX_RETRIES2,
                outcome->give_up);
    if (can_be_late)
        write_zero_window(terminal, cell, outcome);
    write_price(terminal, advice, changes);
    write_trial(terminal, changes, "");
    return advice->defaults.give_up_zero_window <= cell->asked;
}

static void advise_keepalives(struct terminal *terminal, const struct linux_advice *advice)
{
    terminal_line(
        terminal, 0, STYLE_PLAIN,
        "With nothing in flight, only keep-alives or the application notice a dead peer.");
    if (advice->keepalive_defaults_suffice)
        terminal_line(terminal, 0, STYLE_PLAIN,
                      "For sockets with SO_KEEPALIVE, the default keep-alives already suffice.");
    else if (advice->keepalive_probes > 0)
        terminal_line(
            terminal, 0, STYLE_PLAIN,
            "For sockets with SO_KEEPALIVE, set tcp_keepalive_time=%u, "
            "tcp_keepalive_intvl=%u and tcp_keepalive_probes=%u. An idle one is then sure to "
            "survive %s (default: 10 min).",
            advice->keepalive_time, advice->keepalive_interval, advice->keepalive_probes,
            spoken_phrase((double)advice->keepalive_interval * (advice->keepalive_probes - 1))
                .text);
}

static void advise_giving_up(struct terminal *terminal, const struct calculation *cell)
{
    const struct linux_advice *advice = &cell->advice;
    const bool always_in_time = advise_retry_limit(terminal, cell);
    terminal_newline(terminal);
    if (!always_in_time && advice->user_timeout_ms > 0)
        terminal_line(terminal, 0, STYLE_PLAIN,
                      "For one socket, a TCP_USER_TIMEOUT of %u ms replaces the retry limit, and "
                      "holds behind a zero window too. But it also ends a connection whose live "
                      "peer stops reading for that long.",
                      advice->user_timeout_ms);
    advise_keepalives(terminal, advice);
}

void linux_settings_explain(struct terminal *terminal, const struct calculation *cell)
{
    if (!cell->advice.applies)
        terminal_line(terminal, 0, STYLE_PLAIN,
                      "No Linux setting gives this timer: Linux caps its RTO at %.0f to %.0f s.",
                      LINUX_LEAST_RTO_MAX, LINUX_RTO_MAX);
    else if (cell->question == QUESTION_SURVIVE)
        advise_surviving(terminal, cell);
    else
        advise_giving_up(terminal, cell);
}
