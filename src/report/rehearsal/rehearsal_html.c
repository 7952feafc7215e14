/* Each rehearsal's explanation, and a timeline with a lane for each connection. */
#include <math.h>

#include "report/html/markup.h"
#include "report/html/svg.h"
#include "report/rehearsal/explain.h"
#include "report/rehearsal/rehearsals.h"

enum {
    MOST_LANES = 200, /* of the connections that were open at the cut */
    MOST_NEW_LANES = 6,
    LANE_HEIGHT = 52,
    LABEL_BASE = 16, /* within a lane */
    BAND_TOP = 24,
    BAND_BOTTOM = 42,
    AXIS_HEIGHT = 22,
};

struct lane {
    FILE *stream;
    struct scale scale;
    double top;
};

static double across(const struct lane *lane, double seconds)
{
    return 100 * scale_share(&lane->scale, seconds);
}

static void draw_band(const struct lane *lane, const char *style, double from, double to)
{
    if (from < to)
        svg_box(lane->stream, style, (struct point){across(lane, from), lane->top + BAND_TOP},
                (struct point){across(lane, to), lane->top + BAND_BOTTOM});
}

static void draw_label(const struct lane *lane, uint16_t port, const char *fate)
{
    svg_text(lane->stream, "label", (struct point){0, lane->top + LABEL_BASE},
             phrase("Port %u %s", port, fate).text);
}

static void draw_end(const struct lane *lane, const struct rehearsed_end *end, enum party party)
{
    const double y = lane->top + (party == PARTY_CLIENT ? BAND_TOP : BAND_BOTTOM);
    ARRAY_EACH(sent, end->sent)
        if (*sent <= lane->scale.high)
            svg_dot(
                lane->stream, party == PARTY_CLIENT ? "seen" : "computed",
                (struct point){across(lane, *sent), y},
                phrase("the %s tried again after %s", party_names[party], spoken_phrase(*sent).text)
                    .text);
}

static void draw_connection(const struct lane *lane, const struct rehearsal *rehearsal,
                            const struct rehearsed_connection *connection)
{
    const double died = connection_ending(connection).after;
    const double let_go = fmin(connection->ends[PARTY_CLIENT].ended_after, rehearsal->watched);
    draw_label(lane, connection->client_port, explain_connection(rehearsal, connection).text);
    draw_band(lane, "bounded", 0, fmin(fmin(died, connection->resumed_after), let_go));
    draw_band(lane, "window", connection->resumed_after, rehearsal->watched);
    draw_band(lane, "doomed", died, let_go);
    if (!isnan(died))
        svg_line(lane->stream, "seen", (struct point){across(lane, died), lane->top + BAND_TOP},
                 (struct point){across(lane, died), lane->top + BAND_BOTTOM});
    for (enum party party = 0; party < PARTY_COUNT; party++)
        draw_end(lane, &connection->ends[party], party);
}

static void draw_reconnection(const struct lane *lane, const struct rehearsal *rehearsal,
                              const struct reconnection *later)
{
    struct phrase said = phrase("was opened after %s", spoken_phrase(later->opened_after).text);
    if (isnan(later->data_after))
        phrase_append(&said, ", and carried no data");
    else
        phrase_append(&said, ", and carried data after %s", spoken_phrase(later->data_after).text);
    draw_label(lane, later->client_port, said.text);
    draw_band(lane, "bounded", later->opened_after, later->data_after);
    draw_band(lane, "window", later->data_after, rehearsal->watched);
    svg_dot(lane->stream, "seen",
            (struct point){across(lane, later->opened_after), lane->top + BAND_TOP},
            "its first SYN");
}

/* The new connections worth a lane: a few that lead up to the first that carried data. */
static size_t choose_reconnections(const struct rehearsal *rehearsal, size_t *first)
{
    size_t end = 0;
    while (end < rehearsal->reconnections.count &&
           isnan(rehearsal->reconnections.items[end++].data_after))
        continue;
    *first = end > MOST_NEW_LANES ? end - MOST_NEW_LANES : 0;
    return end - *first;
}

/* A client may run on long after the last thing happened. */
static double time_shown(const struct rehearsal *rehearsal)
{
    const struct rehearsal_outcome outcome = rehearsal_outcome(rehearsal);
    const double margin = 1.15;
    double last = fmax(fmax(outcome.hang, outcome.recovered), rehearsal->outage);
    ARRAY_EACH(connection, rehearsal->connections)
        last = fmax(last, connection->survived ? connection->resumed_after : INFINITY);
    return margin * fmin(last, rehearsal->watched);
}

static void draw_timeline(FILE *stream, const struct rehearsal *rehearsal)
{
    size_t first_new = 0;
    const size_t new_lanes = choose_reconnections(rehearsal, &first_new);
    const size_t total = rehearsal->connections.count;
    const size_t lanes = total < MOST_LANES ? total : MOST_LANES;
    const double bottom = (double)(lanes + new_lanes) * LANE_HEIGHT;
    if (lanes + new_lanes == 0)
        return;
    struct lane lane = {stream, scale_linear(time_shown(rehearsal)), 0};
    svg_begin(stream, "timeline", "The connections in time", bottom + AXIS_HEIGHT);
    svg_axis_across(stream, &lane.scale, BAND_TOP, bottom);
    if (rehearsal->outage <= lane.scale.high)
        svg_line(stream, "rule", (struct point){across(&lane, rehearsal->outage), BAND_TOP},
                 (struct point){across(&lane, rehearsal->outage), bottom});
    for (size_t i = 0; i < lanes + new_lanes; i++) {
        lane.top = (double)i * LANE_HEIGHT;
        if (i < lanes)
            draw_connection(&lane, rehearsal, &rehearsal->connections.items[i]);
        else
            draw_reconnection(&lane, rehearsal,
                              &rehearsal->reconnections.items[first_new + i - lanes]);
    }
    svg_caption(stream);
    svg_key(stream, "bounded", "waiting");
    svg_key(stream, "window", "working");
    svg_key(stream, "doomed", "dead, and still held by the client");
    svg_key(stream, "seen", "a client's resend or probe");
    svg_key(stream, "computed", "a server's");
    svg_key(stream, "rule", "the outage ends");
    svg_end(stream, lanes < total ? "Time runs from the cut. The JSON has the other connections."
                                  : "Time runs from the cut.");
}

static void write_paragraphs(FILE *stream, const char *style, phrase_list phrases)
{
    ARRAY_EACH(each, phrases)
        markup(stream, "<p class=\"%s\">%s</p>\n", style, each->text);
    ARRAY_FREE(phrases);
}

void rehearsals_html(FILE *stream, const entry_list *entries)
{
    ARRAY_EACH(entry, *entries) {
        const struct rehearsal *rehearsal = *entry;
        const struct headline said = explain_headline(rehearsal);
        markup(stream, "<section><h2>%s</h2>\n", explain_title(rehearsal).text);
        if (entries->count > 1)
            markup(stream, "<p><strong class=\"%s\">%s</strong> %s</p>\n",
                   said.alarming ? "alarming" : "", said.sentence.text, said.detail.text);
        const struct phrase demands = explain_demands(rehearsal);
        if (demands.text[0])
            markup(stream, "<p>%s</p>\n", demands.text);
        write_paragraphs(stream, "", explain_advice(rehearsal));
        draw_timeline(stream, rehearsal);
        write_paragraphs(stream, "soft", explain_caveats(rehearsal));
        fputs("</section>\n", stream);
    }
}
