#include "report/rehearsal/explain.h"
#include "report/rehearsal/rehearsals.h"

enum {
    INDENT = 2,
    FATE_COLUMN = 14,
    MOST_LISTED = 12, /* connections, without --verbose */
};

static void write_paragraphs(struct terminal *terminal, enum style style, phrase_list phrases)
{
    if (phrases.count > 0)
        terminal_newline(terminal);
    ARRAY_EACH(each, phrases)
        terminal_line(terminal, 0, style, "%s", each->text);
    ARRAY_FREE(phrases);
}

/* The dead come first, since a long list is cut short. */
static void write_connections(struct terminal *terminal, const struct rehearsal *rehearsal,
                              bool verbose)
{
    static const enum verdict order[] = {VERDICT_FAIL, VERDICT_UNKNOWN, VERDICT_PASS};
    size_t listed = 0;
    terminal_newline(terminal);
    for (size_t i = 0; i < COUNT_OF(order); i++) {
        ARRAY_EACH(connection, rehearsal->connections) {
            if (connection->survived != order[i] || (!verbose && listed == MOST_LISTED))
                continue;
            listed++;
            terminal_put(terminal, INDENT, STYLE_DIM, "port %u", connection->client_port);
            terminal_line(terminal, FATE_COLUMN, STYLE_PLAIN, "%s",
                          explain_connection(rehearsal, connection).text);
        }
    }
    if (listed < rehearsal->connections.count)
        terminal_line(terminal, INDENT, STYLE_DIM, "and %zu more, which --verbose lists",
                      rehearsal->connections.count - listed);
}

/* Those that the next rehearsal, which may be NULL, does not repeat. */
static phrase_list own_caveats(const struct rehearsal *rehearsal, const struct rehearsal *next)
{
    phrase_list caveats = explain_caveats(rehearsal);
    phrase_list later = next ? explain_caveats(next) : (phrase_list){0};
    size_t kept = 0;
    ARRAY_EACH(caveat, caveats) {
        bool repeated = false;
        ARRAY_EACH(other, later)
            repeated |= strcmp(caveat->text, other->text) == 0;
        if (!repeated)
            caveats.items[kept++] = *caveat;
    }
    caveats.count = kept;
    ARRAY_FREE(later);
    return caveats;
}

static void write_rehearsal(struct terminal *terminal, const struct rehearsal *rehearsal,
                            bool is_only_one, bool verbose)
{
    if (!is_only_one) {
        const struct headline said = explain_headline(rehearsal);
        terminal_heading(terminal, explain_title(rehearsal).text);
        terminal_line(terminal, 0, said.alarming ? STYLE_BAD : STYLE_PLAIN, "%s",
                      said.sentence.text);
        terminal_line(terminal, 0, STYLE_PLAIN, "%s", said.detail.text);
    }
    const struct phrase demands = explain_demands(rehearsal);
    if (demands.text[0])
        terminal_line(terminal, 0, STYLE_PLAIN, "%s", demands.text);
    if (rehearsal->connections.count > (verbose ? 0 : 1))
        write_connections(terminal, rehearsal, verbose);
    write_paragraphs(terminal, STYLE_PLAIN, explain_advice(rehearsal));
}

void rehearsals_text(struct terminal *terminal, const entry_list *entries, bool verbose)
{
    for (size_t i = 0; i < entries->count; i++) {
        const struct rehearsal *next = i + 1 < entries->count ? entries->items[i + 1] : NULL;
        write_rehearsal(terminal, entries->items[i], entries->count == 1, verbose);
        write_paragraphs(terminal, STYLE_DIM, own_caveats(entries->items[i], next));
    }
}
