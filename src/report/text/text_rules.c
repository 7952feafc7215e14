#include "report/text/text_rules.h"

#include "report/summary/selection.h"
#include "report/summary/wording.h"

enum {
    INDENT = 2,
    RULE_COLUMN = 11,
    EVIDENCE_COLUMN = 21,
};

static void write_verdict(struct terminal *terminal, enum verdict verdict, enum level level)
{
    if (verdict == VERDICT_FAIL)
        terminal_put(terminal, INDENT, level == LEVEL_MUST ? STYLE_BAD : STYLE_WARNING, "FAIL");
    else
        terminal_put(terminal, INDENT, verdict == VERDICT_PASS ? STYLE_GOOD : STYLE_DIM, "%s",
                     verdict_names[verdict]);
}

/* Ends the line. */
static void write_observation(struct terminal *terminal, size_t column, const struct check *check)
{
    terminal_put(terminal, column, STYLE_PLAIN, "%s", check->observed ? check->observed : "");
    if (check->frames.count > 0)
        terminal_put(terminal, column, STYLE_DIM, "(%s)", frames_phrase(&check->frames).text);
    terminal_newline(terminal);
}

static void write_check(struct terminal *terminal, const struct result *result,
                        const struct check *check, const struct detail *detail)
{
    const bool unknown = check->verdict == VERDICT_UNKNOWN;
    write_verdict(terminal, check->verdict, check->level);
    terminal_put(terminal, RULE_COLUMN, unknown ? STYLE_PLAIN : STYLE_BOLD, "%s: %s",
                 rule_label(result, check), check->title ? check->title : "");
    terminal_put(terminal, RULE_COLUMN, STYLE_DIM, "(%s%s)", level_names[check->level],
                 check_is_allowed(check, &result->gate) ? ", allowed" : "");
    if (!detail->expectations) {
        write_observation(terminal, RULE_COLUMN, check);
        return;
    }
    terminal_newline(terminal);
    if (check->expected && !unknown) {
        terminal_put(terminal, RULE_COLUMN, STYLE_DIM, "expected");
        terminal_line(terminal, EVIDENCE_COLUMN, STYLE_PLAIN, "%s", check->expected);
    }
    terminal_put(terminal, RULE_COLUMN, STYLE_DIM, "%s", unknown ? "because" : "observed");
    write_observation(terminal, EVIDENCE_COLUMN, check);
    if (check->remark && detail->remarks)
        terminal_line(terminal, RULE_COLUMN, STYLE_PLAIN, "%s", check->remark);
}

static void write_names(struct terminal *terminal, enum verdict verdict, const struct phrase *names)
{
    if (!names->text[0])
        return;
    write_verdict(terminal, verdict, LEVEL_SHOULD);
    terminal_line(terminal, RULE_COLUMN, STYLE_PLAIN, "%s", names->text);
}

void text_rules(struct terminal *terminal, const struct result *result, const struct detail *detail)
{
    const struct check *check = next_check(result, NULL);
    if (!check)
        return;
    terminal_heading(
        terminal,
        phrase("%s: %s.", conformance_phrase(result).text, verdicts_phrase(result).text).text);

    struct phrase names[VERDICT_COUNT] = {0};
    for (size_t shown = 0; check; check = next_check(result, check)) {
        struct phrase *list = &names[check->verdict];
        if (detail->everything || (check->verdict == VERDICT_FAIL && shown++ < detail->failures))
            write_check(terminal, result, check, detail);
        else
            phrase_append(list, "%s%s%s", list->text[0] ? ", " : "", rule_label(result, check),
                          check_is_allowed(check, &result->gate) ? " (allowed)" : "");
    }
    write_names(terminal, VERDICT_FAIL, &names[VERDICT_FAIL]);
    write_names(terminal, VERDICT_PASS, &names[VERDICT_PASS]);
    write_names(terminal, VERDICT_UNKNOWN, &names[VERDICT_UNKNOWN]);
}
