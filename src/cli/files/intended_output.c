#include "cli/files/intended_output.h"

#include "cli/options/option_table.h"

/* An option as it was typed. */
struct typed {
    const struct option_row *row; /* NULL if the command has no such option */
    const char *value;            /* NULL unless it is in the same word */
};

/* As in getopt_long(), the start of a name will do if it fits only one. */
static struct typed read_name(enum command_id command, const char *word, bool whole)
{
    const size_t size = strcspn(word, "=");
    struct typed typed = {.value = word[size] ? word + size + 1 : NULL};
    size_t fitting = 0;
    const struct option_row *row = NULL;
    for (size_t i = 0; (row = option_at(i)); i++) {
        if (!(row->commands & command) || strncmp(row->name, word, size) != 0)
            continue;
        typed.row = row;
        if (!row->name[size])
            return typed;
        fitting++;
    }
    return fitting == 1 && !whole ? typed : (struct typed){0};
}

/* In a word such as -qo, only the last option can have a value. */
static struct typed read_letters(enum command_id command, const char *letters)
{
    const struct option_row *row = NULL;
    for (; *letters; letters++) {
        for (size_t i = 0; (row = option_at(i)); i++)
            if (row->letter == *letters && (row->commands & command))
                break;
        if (!row || row->argument)
            return (struct typed){row, letters[1] ? letters + 1 : NULL};
    }
    return (struct typed){row, NULL};
}

static struct typed read_option(enum command_id command, const char *word)
{
    if (word[1] == '-')
        return read_name(command, word + 2, false);
    const struct typed lacking_a_dash = read_name(command, word + 1, true);
    return lacking_a_dash.row ? lacking_a_dash : read_letters(command, word + 1);
}

static bool has_separator(char **words)
{
    while (*words && strcmp(*words, "--") != 0)
        words++;
    return *words != NULL;
}

static void note(struct options *options, struct typed typed)
{
    const size_t field = typed.row->field;
    if (field == offsetof(struct options, dry_run))
        options->dry_run = true;
    if (field == offsetof(struct options, output))
        options->output = typed.value;
    if (field == offsetof(struct options, format) && typed.value)
        for (enum report_format each = 0; each < FORMAT_COUNT; each++)
            if (strcmp(typed.value, format_names[each]) == 0)
                options->format = each;
}

struct options intended_output(enum command_id command, char **argv)
{
    struct options options = {.command = command, .format = FORMAT_COUNT};
    bool after_unknown = false;
    for (char **word = argv + 1; *word && strcmp(*word, "--") != 0; word++) {
        const bool is_option = (*word)[0] == '-' && (*word)[1];
        /* The words from the client's name on are the client's. A word that follows an unknown
         * option is taken for its value if -- is yet to come. */
        if (!is_option && command == COMMAND_REHEARSE && !(after_unknown && has_separator(word)))
            break;
        struct typed typed = is_option ? read_option(command, *word) : (struct typed){0};
        after_unknown = is_option && !typed.row;
        if (!typed.row)
            continue;
        if (typed.row->argument && !typed.value && word[1])
            typed.value = *++word;
        note(&options, typed);
    }
    if (options.format == FORMAT_COUNT &&
        !(options.output && format_from_path(options.output, &options.format)))
        options.format = FORMAT_TEXT;
    return options;
}
