#include "report/stalls/stall_wording.h"

#include <inttypes.h>

static const char *const cause_stories[STALL_CAUSE_COUNT] = {
    [STALL_TIMEOUT] = "its timer expired",
    [STALL_CLOSED_WINDOW] = "the peer's window was closed",
    [STALL_KEEPALIVE] = "its keep-alives went unanswered",
};

static int64_t milliseconds_of_day(double since_epoch)
{
    return llround(since_epoch * 1e6) / 1000 % (24 * HOUR / MILLISECOND);
}

struct phrase clock_phrase(double since_epoch)
{
    const int seconds = (int)(milliseconds_of_day(since_epoch) / 1000);
    return phrase("%02d:%02d:%02d", seconds / 3600, seconds / 60 % 60, seconds % 60);
}

struct phrase fine_clock_phrase(double since_epoch)
{
    return phrase("%s.%03d", clock_phrase(since_epoch).text,
                  (int)(milliseconds_of_day(since_epoch) % 1000));
}

static struct phrase length_phrase(double seconds, bool is_bound)
{
    return phrase("%s%s", is_bound ? "at least " : "", spoken_phrase(seconds).text);
}

struct phrase stall_name(const struct stall *stall)
{
    return phrase("%s to %s", endpoint_text(&stall->src).text, endpoint_text(&stall->dst).text);
}

struct phrase stall_length(const struct stall *stall)
{
    return length_phrase(stall->duration, stall_may_be_longer(stall));
}

static const char *end_story(const struct stall *stall)
{
    switch (stall->end) {
    case END_ACKED:
        return "then it resumed";
    case END_RESET:
        return stall->ended_by == ENDER_SENDER ? "then the sender gave up with a reset"
                                               : "then the peer reset it";
    case END_GAVE_UP:
        return "then the sender fell silent";
    default:
        return "the capture shows no end";
    }
}

struct phrase stall_story(const struct stall *stall)
{
    return phrase("%s; %s", cause_stories[stall->cause], end_story(stall));
}

static struct phrase address_filter(const struct address *address)
{
    return phrase("%s.addr==%s", address_is_v4(address) ? "ip" : "ipv6",
                  address_text(address).text);
}

struct frame_range {
    uint64_t first, last;
};

static void widen(struct frame_range *range, const struct stall *stall)
{
    ARRAY_EACH(frame, stall->frames) {
        range->first = range->first == 0 || *frame < range->first ? *frame : range->first;
        range->last = *frame > range->last ? *frame : range->last;
    }
}

static struct phrase within(struct phrase filter, struct frame_range range)
{
    if (range.last > 0)
        phrase_append(&filter, " && frame.number in {%" PRIu64 "..%" PRIu64 "}", range.first,
                      range.last);
    return filter;
}

struct phrase stall_filter(const struct stall *stall)
{
    const struct endpoint *client = stall_client(stall);
    struct frame_range range = {0};
    widen(&range, stall);
    return within(phrase("%s && tcp.port==%u", address_filter(&client->address).text, client->port),
                  range);
}

struct phrase incident_filter(const struct incident *incident)
{
    struct frame_range range = {0};
    ARRAY_EACH(stall, incident->stalls)
        widen(&range, *stall);
    return within(address_is_set(&incident->common)
                      ? phrase("%s && tcp", address_filter(&incident->common).text)
                      : phrase("tcp"),
                  range);
}

struct headline stall_headline(const struct stall *stall)
{
    const struct phrase sender =
        stall->by_server ? phrase("%s", endpoint_text(&stall->src).text)
                         : phrase("%s (client)", address_text(&stall->src.address).text);
    return (struct headline){
        .sentence = phrase("%s stalled for %s.", sender.text, stall_length(stall).text),
        .detail = phrase("From %s, sending to %s: %s.", date_phrase(stall->start).text,
                         endpoint_text(&stall->dst).text, stall_story(stall).text),
        .alarming = stall_was_fatal(stall),
    };
}

/* No one of them lasted for half of it. */
static bool is_staggered(const struct incident *incident)
{
    return 2 * incident->longest < incident->end - incident->start;
}

struct phrase incident_sentence(const struct incident *incident)
{
    struct phrase out = counted(incident->connections, "connection", "connections");
    if (address_is_set(&incident->common))
        phrase_append(&out, " %s %s", incident->common_is_server ? "to" : "from",
                      address_text(&incident->common).text);
    phrase_append(&out, " stalled%s from %s %s %s; ", is_staggered(incident) ? " in turn" : "",
                  clock_phrase(incident->start).text, is_staggered(incident) ? "over" : "for",
                  length_phrase(incident->end - incident->start, incident->may_be_longer).text);

    const size_t counts[] = {incident->resumed, incident->died,
                             incident->connections - incident->resumed - incident->died};
    static const char *const fates[] = {"resumed", "died", "still stalled"};
    const char *separator = "";
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        if (counts[i] == incident->connections)
            phrase_append(&out, "all %s", fates[i]);
        else if (counts[i] > 0)
            phrase_append(&out, "%s%s", separator, counted(counts[i], fates[i], fates[i]).text);
        separator = counts[i] > 0 ? ", " : separator;
    }
    phrase_append(&out, ".");
    return out;
}

static struct phrase tell_stalls(const struct incident *incident)
{
    static const char *const causes[STALL_CAUSE_COUNT] = {"timeouts", "closed windows",
                                                          "unanswered keep-alives"};
    size_t alike = 0;
    ARRAY_EACH(stall, incident->stalls)
        alike += (*stall)->cause == incident->cause;
    return phrase("%s to %s, %son %s; they began within %s, and the longest took %s",
                  fine_clock_phrase(incident->start).text, fine_clock_phrase(incident->end).text,
                  alike < incident->stalls.count ? "mostly " : "", causes[incident->cause],
                  spoken_phrase(ARRAY_LAST(incident->stalls)->start - incident->start).text,
                  spoken_phrase(incident->longest).text);
}

static struct phrase tell_outage(const struct incident *incident)
{
    const double last = incident->last_through;
    const double first = incident->first_through;
    if (isnan(first))
        return phrase("after %s, the last packet that got through; on these, none did again",
                      fine_clock_phrase(last).text);
    if (isnan(last))
        return phrase("over by %s, the first packet that got through",
                      fine_clock_phrase(first).text);
    return phrase("at most %s: between %s, the last packet that got through, and %s, the first "
                  "one after",
                  spoken_phrase(first - last).text, fine_clock_phrase(last).text,
                  fine_clock_phrase(first).text);
}

static struct phrase tell_deaths(const struct incident *incident)
{
    const size_t reset = incident->died - incident->given_up;
    struct phrase out = {""};
    if (incident->given_up > 0)
        out = counted(incident->given_up, "sender gave up", "senders gave up");
    if (reset > 0)
        phrase_append(&out, "%s%s", out.text[0] ? ", and " : "",
                      counted(reset, "was reset by its peer", "were reset by their peers").text);
    return out;
}

size_t incident_facts(const struct incident *incident, struct fact facts[INCIDENT_FACTS_MOST])
{
    size_t count = 0;
    if (!isnan(incident->last_through) || !isnan(incident->first_through))
        facts[count++] = (struct fact){"Outage", tell_outage(incident)};
    if (incident->last_lost > incident->start)
        facts[count++] = (struct fact){
            "Last loss", phrase("%s, %s after the first stall began",
                                fine_clock_phrase(incident->last_lost).text,
                                spoken_phrase(incident->last_lost - incident->start).text)};
    facts[count++] = (struct fact){"Stalls", tell_stalls(incident)};
    if (incident->died > 0)
        facts[count++] = (struct fact){"Deaths", tell_deaths(incident)};
    return count;
}

stall_refs stalls_by_length(const stall_list *stalls)
{
    stall_refs sorted = {0};
    ARRAY_EACH(stall, *stalls)
        ARRAY_PUSH(sorted, stall);
    ARRAY_SORT(sorted, stall_compare_lengths);
    return sorted;
}
