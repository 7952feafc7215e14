#include "cli/options/help.h"

#include "cli/files/output.h"
#include "cli/options/option_table.h"
#include "probe/plan.h"
#include "report/text/terminal.h"

enum {
    INDENT = 2,
    LONG_NAME_COLUMN = 6,
    SUMMARY_COLUMN = 12,
    HELP_COLUMN = 27,
};

static void print_examples(struct terminal *terminal, const char *examples)
{
    terminal_heading(terminal, "Examples:");
    while (*examples) {
        const size_t length = strcspn(examples, "\n");
        terminal_line(terminal, INDENT, STYLE_PLAIN, "%.*s", (int)length, examples);
        examples += length + 1;
    }
}

void help_overview(FILE *stream)
{
    struct terminal terminal = {.stream = stream, .colour = wants_colour(stream)};
    fputs("Usage: tprobe COMMAND [OPTION]... [ARGUMENT]...\n"
          "       tprobe [OPTION]... TARGET...\n\n",
          stream);
    terminal_line(&terminal, 0, STYLE_PLAIN,
                  "Measure how a host's TCP retransmits: its timers, when it gives up, how long "
                  "an outage its connections survive, and whether it follows RFC 6298.");
    terminal_heading(&terminal, "Commands:");
    const struct command *command = NULL;
    for (size_t i = 0; (command = command_at(i)); i++) {
        terminal_put(&terminal, INDENT, STYLE_PLAIN, "%s", command->name);
        terminal_line(&terminal, SUMMARY_COLUMN, STYLE_PLAIN, "%s", command->summary);
    }
    print_examples(&terminal, "tprobe lab --quick\n"
                              "tprobe --outage 40s www.example.com\n"
                              "tprobe analyze outage.pcapng\n");
    terminal_heading(&terminal, "Exit status:");
    fputs("  0 done   1 a gate failed (--fail-on, --outage, compare)   2 wrong usage\n"
          "  3 a target or file could not be measured, read or written, or what\n"
          "    --require names was not settled   130 interrupted\n\n"
          "See 'tprobe COMMAND --help' for the options, 'tprobe --version' for the version,\n"
          "and 'man tprobe' for the manual.\n",
          stream);
}

static void print_options(struct terminal *terminal, enum command_id command)
{
    terminal_heading(terminal, "Options:");
    const struct option_row *row = NULL;
    for (size_t i = 0; (row = option_at(i)); i++) {
        if (!(row->commands & command))
            continue;
        if (row->letter)
            terminal_put(terminal, INDENT, STYLE_PLAIN, "-%c,", row->letter);
        terminal_put(terminal, LONG_NAME_COLUMN, STYLE_PLAIN, "--%s", row->name);
        if (row->argument)
            terminal_put(terminal, LONG_NAME_COLUMN, STYLE_PLAIN, "%s", row->argument);
        terminal_line(terminal, HELP_COLUMN, STYLE_PLAIN, "%s", row->help);
    }
}

static void print_experiments(struct terminal *terminal)
{
    terminal_heading(terminal, "Experiments:");
    for (size_t i = 0; experiment_name(i); i++) {
        terminal_put(terminal, INDENT, STYLE_PLAIN, "%s", experiment_name(i));
        terminal_line(terminal, HELP_COLUMN, STYLE_PLAIN, "%s", experiment_summary(i));
    }
}

void help_command(FILE *stream, const struct command *command)
{
    struct terminal terminal = {.stream = stream, .colour = wants_colour(stream)};
    fprintf(stream, "Usage: tprobe %s [OPTION]...%s%s\n\n", command->name,
            command->operands[0] ? " " : "", command->operands);
    terminal_line(&terminal, 0, STYLE_PLAIN, "%s", command->description);
    print_options(&terminal, command->id);
    if (command->id & (COMMAND_PROBE | COMMAND_LAB | COMMAND_REHEARSE | COMMAND_SFT))
        fputs("\nA duration takes a unit, as in 200ms, 30s or 20m; a bare number is seconds.\n",
              stream);
    if (command->id == COMMAND_ANALYZE)
        fputs("\nA time is '2024-05-01 22:14:03 UTC', 22:14:03, seconds since the epoch, or +90s\n"
              "from the first packet. Without a zone it is local time.\n",
              stream);
    if (command->id & (COMMAND_PROBE | COMMAND_LAB))
        print_experiments(&terminal);
    print_examples(&terminal, command->examples);
}
