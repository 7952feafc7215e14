#include "config.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text.h"
#include "cli/files/intended_output.h"
#include "cli/files/output.h"
#include "cli/message.h"
#include "cli/options/help.h"
#include "net/privilege.h"

static const struct command *find_command(const char *name)
{
    const struct command *command = NULL;
    for (size_t i = 0; (command = command_at(i)); i++)
        if (strcmp(command->name, name) == 0)
            break;
    return command;
}

static enum exit_status finish_printing(void)
{
    if (fflush(stdout) == 0 && !ferror(stdout))
        return EXIT_DONE;
    return fail(EXIT_NOT_MEASURED, "cannot write standard output: %s", strerror(errno));
}

static enum exit_status show_help(const struct command *command)
{
    if (command)
        help_command(stdout, command);
    else
        help_overview(stdout);
    return finish_printing();
}

static enum exit_status show_version(void)
{
    puts(PACKAGE_STRING);
    return finish_printing();
}

/* Without a command the operands are targets, and a slip of the finger must
 * not send packets to whichever host happens to have that name. */
static bool check_implied_target(const char *word, struct error *error)
{
    if (find_command(word))
        return error_set(error, "the command comes before its options: tprobe %s ...", word);

    struct suggestion nearest = {.word = word};
    for (size_t i = 0; command_at(i) && !strpbrk(word, ".:"); i++)
        suggestion_offer(&nearest, command_at(i)->name);
    if (nearest.name)
        return error_set(error,
                         "unknown command '%s'; did you mean '%s'? For a host of that name, use "
                         "'tprobe probe %s'",
                         word, nearest.name, word);

    struct stat file;
    if (strchr(word, '.') && stat(word, &file) == 0 && S_ISREG(file.st_mode))
        return error_set(error,
                         "'%.200s' is a file; use 'tprobe analyze' for a capture, 'tprobe report' "
                         "for a result, --targets for a list, or 'tprobe probe' for a host",
                         word);
    return true;
}

static enum exit_status run(const struct command *command, bool implied, int argc, char **argv)
{
    struct options options = {0};
    struct error error;
    /* First the word where a command would stand: its options would only confuse. */
    bool valid = (!implied || argv[1][0] == '-' || check_implied_target(argv[1], &error)) &&
                 options_parse(&options, command->id, argc, argv, &error);
    if (implied && options.operands.count > 0)
        valid = check_implied_target(options.operands.items[0], &error) && valid;

    enum exit_status status = EXIT_DONE;
    if (!valid) {
        status = fail(EXIT_USAGE, "%s", error.message);
        const struct options intended = intended_output(command->id, argv);
        output_record_failure(&intended);
    } else if (options.help) {
        status = show_help(implied && argc == 2 ? NULL : command);
    } else if (options.version) {
        status = show_version();
    } else {
        status = command->run(&options);
        output_record_failure(&options);
    }
    options_free(&options);
    return status;
}

/* Else the next file opened would take a closed one's number, and the messages meant for it.
 * Read-only, so that a report to a closed standard output is still an error. */
static void fill_standard_descriptors(void)
{
    for (int number = STDIN_FILENO; number <= STDERR_FILENO; number++)
        if (fcntl(number, F_GETFD) < 0)
            open("/dev/null", O_RDONLY);
}

int main(int argc, char **argv)
{
    fill_standard_descriptors();
    if (!privilege_use_own_file_rights())
        return (int)fail(EXIT_NOT_MEASURED,
                         "cannot give up the program's rights over files (%s); grant it only "
                         "`setcap cap_net_raw=ep`",
                         strerror(errno));
    /* A file size limit is then a write error like a full disk. */
    signal(SIGXFSZ, SIG_IGN);

    if (argc < 2) {
        help_overview(stderr);
        return EXIT_USAGE;
    }
    if (strcmp(argv[1], "help") == 0)
        return (int)show_help(argc > 2 ? find_command(argv[2]) : NULL);
    if (strcmp(argv[1], "version") == 0)
        return (int)show_version();

    const struct command *command = find_command(argv[1]);
    if (command)
        return (int)run(command, false, argc - 1, argv + 1);
    return (int)run(find_command("probe"), true, argc, argv);
}
