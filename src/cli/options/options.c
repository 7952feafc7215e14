#include "cli/options/options.h"

#include <getopt.h>

#include "base/text.h"
#include "cli/command.h"
#include "cli/options/option_rules.h"
#include "cli/options/option_table.h"

enum {
    OPERAND = 1,    /* getopt's code for one, when its letters begin with '-' */
    FIRST_ROW = 256 /* past every letter */
};

/* Modest enough for a shared uplink and for a firewall's table of connections. */
enum {
    DEFAULT_RATE = 2000,
    DEFAULT_PARALLEL = 64,
};

/* One command's options, as getopt_long() wants them. */
struct syntax {
    struct option names[OPTION_MOST_ROWS + 1];
    char letters[2 * OPTION_MOST_ROWS + 3];
};

static void describe(struct syntax *syntax, enum command_id command)
{
    struct option *name = syntax->names;
    char *letter = stpcpy(syntax->letters, "-:");
    const struct option_row *row = NULL;
    for (size_t i = 0; (row = option_at(i)); i++) {
        if (!(row->commands & command))
            continue;
        *name++ = (struct option){row->name, row->argument ? required_argument : no_argument, NULL,
                                  FIRST_ROW + (int)i};
        if (row->letter)
            *letter++ = row->letter;
        if (row->letter && row->argument)
            *letter++ = ':';
    }
}

static const struct option_row *row_for(int code, unsigned commands)
{
    if (code >= FIRST_ROW)
        return option_at((size_t)code - FIRST_ROW);
    const struct option_row *row = NULL;
    for (size_t i = 0; code && (row = option_at(i)); i++)
        if (row->letter == code && (row->commands & commands))
            break;
    return row;
}

static const char *first_command(unsigned commands)
{
    size_t i = 0;
    while (command_at(i + 1) && !(command_at(i)->id & commands))
        i++;
    return command_at(i)->name;
}

static bool refuse_foreign(const struct option_row *row, enum command_id command,
                           struct error *error)
{
    return error_set(error, "--%s is an option of 'tprobe %s'; see 'tprobe %s --help'", row->name,
                     first_command(row->commands), first_command(command));
}

static bool refuse_name(const char *argument, enum command_id command, struct error *error)
{
    char word[64];
    argument += strspn(argument, "-");
    snprintf(word, sizeof word, "%.*s", (int)strcspn(argument, "="), argument);

    struct suggestion nearest = {.word = word};
    const struct option_row *row = NULL;
    for (size_t i = 0; (row = option_at(i)); i++) {
        if (row->commands & command)
            suggestion_offer(&nearest, row->name);
        else if (strcmp(row->name, word) == 0)
            return refuse_foreign(row, command, error);
    }
    if (nearest.name)
        return error_set(error, "unknown option --%s; did you mean --%s?", word, nearest.name);
    return error_set(error, "unknown option --%s; see 'tprobe %s --help'", word,
                     first_command(command));
}

/* Explains why getopt_long() returned `code` for `argument`. */
static bool refuse(int code, const char *argument, enum command_id command, struct error *error)
{
    const struct option_row *row = row_for(optopt, command);
    if (row && code == ':')
        return error_set(error, "--%s needs a value: --%s %s", row->name, row->name, row->argument);
    if (row)
        return error_set(error, "--%s takes no value; remove the '='", row->name);
    if (optopt == 0)
        return refuse_name(argument, command, error);
    row = row_for(optopt, ~0U);
    if (row)
        return refuse_foreign(row, command, error);
    return error_set(error, "unknown option -%c in '%.60s'; see 'tprobe %s --help'", optopt,
                     argument, first_command(command));
}

/* "-outage 40s" would otherwise be -o with the value "utage". */
static bool lacks_a_dash(const char *argument)
{
    const struct option_row *row = NULL;
    for (size_t i = 0; argument[0] == '-' && (row = option_at(i)); i++)
        if (strcmp(argument + 1, row->name) == 0)
            return true;
    return false;
}

static bool store(struct options *options, const struct option_row *row, const char *text,
                  struct error *error)
{
    struct error cause;
    if (row->argument && !text[0])
        return error_set(error, "--%s needs a value: --%s %s", row->name, row->name, row->argument);
    return row->read(row, text, (char *)options + row->field, &cause) ||
           error_set(error, "bad --%s '%.80s': %.380s", row->name, text, cause.message);
}

bool options_parse(struct options *options, enum command_id command, int argc, char **argv,
                   struct error *error)
{
    *options = (struct options){
        .command = command,
        .format = FORMAT_COUNT,
        .repeat = 1,
        .rate = DEFAULT_RATE,
        .parallel = DEFAULT_PARALLEL,
        .after = 2 * SECOND,
    };
    struct syntax syntax = {0};
    describe(&syntax, command);

    while (optind < argc) {
        const char *argument = argv[optind];
        if (lacks_a_dash(argument))
            return error_set(error, "unknown option %s; did you mean -%s?", argument, argument);
        const int code = getopt_long(argc, argv, syntax.letters, syntax.names, NULL);
        if (code < 0)
            break;
        if (code == '?' || code == ':')
            return refuse(code, argument, command, error);
        if (code == OPERAND)
            ARRAY_PUSH(options->operands, optarg);
        else if (!store(options, row_for(code, command), optarg, error))
            return false;
        if (code == OPERAND && command == COMMAND_REHEARSE)
            break; /* the options that follow are the client's */
    }
    for (; optind < argc; optind++)
        ARRAY_PUSH(options->operands, argv[optind]);
    ARRAY_PUSH(options->operands, NULL);
    options->operands.count--;
    prefix_set_seal(&options->hosts);
    return options->help || options->version || options_settle(options, error);
}

void options_free(struct options *options)
{
    ARRAY_FREE(options->operands);
    ARRAY_FREE(options->outages);
    ARRAY_FREE(options->request);
    ARRAY_FREE(options->excludes);
    ARRAY_FREE(options->sysctls);
    ARRAY_FREE(options->ports);
    gate_free(&options->gate);
    prefix_set_free(&options->hosts);
}
