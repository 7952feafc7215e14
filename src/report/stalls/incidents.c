#include "report/stalls/incidents.h"

#include "report/data/json.h"
#include "report/html/markup.h"
#include "report/stalls/stall_text.h"
#include "report/stalls/stall_wording.h"
#include "result/incident_search.h"

enum {
    SHOWN_IN_SHORT = 3,
    SHOWN_IN_HTML = 20,
    INDENT = 2,
    FACT_COLUMN = 13,
};

entry_list incident_entries(stall_list *stalls)
{
    ARRAY_SORT(*stalls, stall_compare);
    incident_list incidents = incidents_find(stalls);
    entry_list entries = {0};
    ARRAY_EACH(incident, incidents) {
        struct incident *entry = memory_new(1, sizeof *entry);
        *entry = *incident;
        ARRAY_PUSH(entries, entry);
    }
    ARRAY_FREE(incidents);
    return entries;
}

static void release(void *entry)
{
    incident_free(entry);
    free(entry);
}

static json_t *from_instant(double seconds)
{
    return json_from_number(round(seconds * 1e6) / 1e6);
}

static json_t *to_json(const void *entry)
{
    const struct incident *incident = entry;
    json_t *object = json_object();
    json_put(object, "start", from_instant(incident->start));
    json_put(object, "end", from_instant(incident->end));
    json_put(object, "connections", json_integer((json_int_t)incident->connections));
    json_put(object, "resumed", json_integer((json_int_t)incident->resumed));
    json_put(object, "died", json_integer((json_int_t)incident->died));
    json_put(object, "common", json_from_address(&incident->common));
    json_put(object, "cause", json_string(stall_cause_names[incident->cause]));
    json_put(object, "last_through", from_instant(incident->last_through));
    json_put(object, "last_lost", from_instant(incident->last_lost));
    json_put(object, "first_through", from_instant(incident->first_through));
    return object;
}

static int compare_by_harm(const void *left, const void *right)
{
    const struct incident *a = *(void *const *)left;
    const struct incident *b = *(void *const *)right;
    if (a->total < b->total || a->total > b->total)
        return a->total > b->total ? -1 : 1;
    return (a->start > b->start) - (a->start < b->start);
}

/* Those that cost the most time in all, the worst first. Release with ARRAY_FREE(). */
static entry_list worst_of(const entry_list *entries, size_t most)
{
    entry_list worst = {0};
    ARRAY_EACH(entry, *entries)
        ARRAY_PUSH(worst, *entry);
    ARRAY_SORT(worst, compare_by_harm);
    worst.count = worst.count < most ? worst.count : most;
    return worst;
}

static struct headline headline(const entry_list *entries)
{
    const struct incident *worst = entries->items[0];
    ARRAY_EACH(entry, *entries) {
        if (((const struct incident *)*entry)->total > worst->total)
            worst = *entry;
    }
    struct headline out = {
        .sentence = incident_sentence(worst),
        .detail = phrase("That was on %.10s; times are UTC.", date_phrase(worst->start).text),
        .alarming = worst->died > 0,
    };
    if (entries->count > 1)
        phrase_append(&out.detail, " It is the worst of %s.",
                      counted(entries->count, "incident", "incidents").text);
    return out;
}

static void write_facts(struct terminal *terminal, const struct incident *incident)
{
    struct fact facts[INCIDENT_FACTS_MOST];
    for (size_t i = 0, count = incident_facts(incident, facts); i < count; i++) {
        terminal_put(terminal, INDENT, STYLE_DIM, "%s", facts[i].label);
        terminal_line(terminal, FACT_COLUMN, STYLE_PLAIN, "%s", facts[i].text.text);
    }
    terminal_put(terminal, INDENT, STYLE_DIM, "Wireshark");
    text_filter(terminal, FACT_COLUMN, incident_filter(incident).text);
}

/* The headline has named the first. */
static void write_text(struct terminal *terminal, const entry_list *entries, bool verbose)
{
    entry_list shown = worst_of(entries, verbose ? SIZE_MAX : SHOWN_IN_SHORT);
    ARRAY_EACH(entry, shown) {
        const size_t rank = (size_t)(entry - shown.items);
        if (rank == 1 || (rank > 1 && verbose))
            terminal_newline(terminal);
        if (rank > 0)
            terminal_line(terminal, 0, STYLE_BOLD, "%s", incident_sentence(*entry).text);
        if (rank == 0 || verbose)
            write_facts(terminal, *entry);
    }
    if (shown.count < entries->count)
        terminal_line(
            terminal, 0, STYLE_DIM, "--verbose shows %s.",
            counted(entries->count - shown.count, "more incident", "more incidents").text);
    ARRAY_FREE(shown);
}

static void write_html(FILE *stream, const entry_list *entries)
{
    entry_list shown = worst_of(entries, SHOWN_IN_HTML);
    if (entries->count > 1)
        markup(stream,
               "<h2>Incidents <span class=\"soft\">%zu of %zu, the worst first</span></h2>\n",
               shown.count, entries->count);
    fputs("<ul class=\"ladders\">\n", stream);
    ARRAY_EACH(entry, shown) {
        struct fact facts[INCIDENT_FACTS_MOST];
        fputs("<li>", stream);
        if (entries->count > 1)
            markup(stream, "<strong>%s</strong>\n", incident_sentence(*entry).text);
        fputs("<dl>", stream);
        for (size_t i = 0, count = incident_facts(*entry, facts); i < count; i++)
            markup(stream, "<dt>%s</dt><dd>%s</dd>", facts[i].label, facts[i].text.text);
        markup(stream, "<dt>Wireshark</dt><dd><code>%s</code></dd></dl></li>\n",
               incident_filter(*entry).text);
    }
    fputs("</ul>\n", stream);
    ARRAY_FREE(shown);
}

const struct section incident_section = {
    .key = "incidents",
    .holds_dates = true,
    .to_json = to_json,
    .release = release,
    .headline = headline,
    .text = write_text,
    .html = write_html,
};
