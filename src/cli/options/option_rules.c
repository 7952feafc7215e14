#include "cli/options/option_rules.h"

#include <sys/stat.h>
#include <unistd.h>

#include "base/text.h"
#include "cli/options/gate_options.h"
#include "cli/options/option_values.h"

static const duration default_max_time = 20 * MINUTE;
static const duration quick_max_time = 30 * SECOND;

static bool is_dash(const char *path)
{
    return path && strcmp(path, "-") == 0;
}

static bool settle_format(struct options *options, struct error *error)
{
    if (options->format == FORMAT_COUNT &&
        !(options->output && format_from_path(options->output, &options->format)))
        options->format = options->resume ? FORMAT_JSONL : FORMAT_TEXT;

    if ((options->command & (COMMAND_COMPARE | COMMAND_SFT)) &&
        (options->format == FORMAT_HTML || options->format == FORMAT_JUNIT))
        return error_set(error, "this command cannot write %s; use -f text, json, jsonl or csv",
                         format_names[options->format]);
    if (options->resume &&
        (!options->output || is_dash(options->output) || options->format != FORMAT_JSONL))
        return error_set(error, "--resume needs the JSONL file to go on with: -o FILE.jsonl");
    return true;
}

static bool settle_time(struct options *options, struct error *error)
{
    duration longest = 0;
    ARRAY_EACH(outage, options->outages)
        longest = *outage == NEVER ? longest : time_max(longest, *outage);
    const duration lead = options->command == COMMAND_REHEARSE ? options->after : 0;
    const duration watched = time_max(longest, options->within);

    /* After an outage, the next resend may be as far off again. */
    if (options->max_time == 0)
        options->max_time = options->quick
                                ? quick_max_time
                                : time_max(default_max_time, lead + 2 * watched + MINUTE);
    if (lead + watched >= options->max_time)
        return error_set(error, "%s %s%s does not fit in a run of %s; raise --max-time",
                         watched > longest ? "--within" : "an outage of",
                         seconds_text(duration_seconds(watched)).text,
                         lead ? ", with --after," : "",
                         seconds_text(duration_seconds(options->max_time)).text);
    return true;
}

static bool check_needs(const struct options *options, struct error *error)
{
    const bool lab = options->command == COMMAND_LAB;
    const bool rehearse = options->command == COMMAND_REHEARSE;
    const bool speaks =
        options->request.count > 0 || options->send_file || options->banner || options->tls;
    const bool dated = options->since.kind == MOMENT_DATE && options->until.kind == MOMENT_DATE;
    const bool offset =
        options->since.kind == MOMENT_OFFSET && options->until.kind == MOMENT_OFFSET;
    const struct {
        bool unmet;
        const char *remedy;
    } needs[] = {
        {rehearse && !options->port, "name the port to cut, such as --port 5432"},
        {rehearse && options->outages.count == 0,
         "say how long the path is cut: --outage 40s, or --outage forever"},
        {lab && options->server && !options->port, "say where --server listens, such as --port 80"},
        {lab && options->port && !options->server,
         "--port is for a server of your own; add --server COMMAND"},
        {options->url_path && !options->server,
         "--path is for a server of your own; add --server COMMAND"},
        {options->url_path && *options->url_path != '/',
         "--path takes the part of a URL from the first slash, such as /large.iso"},
        {lab && speaks && !options->server,
         "the lab's own server speaks plain HTTP; for another protocol, add --server COMMAND"},
        {(dated || offset) &&
             moment_resolve(&options->since, 0, 0) > moment_resolve(&options->until, 0, 0),
         "--since is later than --until; swap them"},
    };
    for (size_t i = 0; i < COUNT_OF(needs); i++)
        if (needs[i].unmet)
            return error_set(error, "%s", needs[i].remedy);
    return true;
}

static bool check_conflicts(const struct options *options, struct error *error)
{
    const bool sends = options->request.count > 0;
    const bool sourced = address_is_set(&options->source);
    const bool source_v4 = address_is_v4(&options->source);
    const bool trials = options->outages.count > 0;
    const struct {
        bool both;
        const char *names;
    } conflicts[] = {
        {options->ipv4 && options->ipv6, "-4 and -6"},
        {options->ipv4 && sourced && !source_v4, "-4 and an IPv6 --source"},
        {options->ipv6 && sourced && source_v4, "-6 and an IPv4 --source"},
        {sends && options->send_file, "--send and --send-file"},
        {sends && options->banner, "--send and --banner"},
        {options->send_file && options->banner, "--send-file and --banner"},
        {options->url_path && (sends || options->send_file || options->banner),
         "--path and a protocol other than HTTP"},
        {trials && options->only, "--outage and --only"},
        {is_dash(options->targets) && is_dash(options->send_file), "--targets - and --send-file -"},
        {is_dash(options->write) && (!options->output || is_dash(options->output)),
         "-w - and a report on standard output"},
        {options->table && options->survive, "--table and --survive"},
        {options->retries && options->survive, "--retries and --survive"},
        {options->table && options->give_up, "--table and --give-up"},
        {options->retries && options->give_up, "--retries and --give-up"},
        {options->survive && options->give_up, "--survive and --give-up"},
        {options->server && options->forward, "--server and --forward"},
    };
    for (size_t i = 0; i < COUNT_OF(conflicts); i++)
        if (conflicts[i].both)
            return error_set(error, "%s cannot go together; choose one", conflicts[i].names);
    return true;
}

static bool check_operands(const struct options *options, struct error *error)
{
    const size_t count = options->operands.count;
    switch (options->command) {
    case COMMAND_PROBE:
        return count > 0 || options->targets ||
               error_set(error, "name a target, such as www.example.com, or use --targets FILE");
    case COMMAND_REHEARSE:
        return count > 0 ||
               error_set(error, "name the client after --, such as: -- curl localhost");
    case COMMAND_ANALYZE:
        return count > 0 || error_set(error, "name a capture file, or - for standard input");
    case COMMAND_REPORT:
        return count > 0 || error_set(error, "name a JSON or JSONL file, or - for standard input");
    case COMMAND_COMPARE:
        if (count != 2)
            return error_set(error, "name two results or captures: tprobe compare OLD NEW");
        return !is_dash(options->operands.items[0]) || !is_dash(options->operands.items[1]) ||
               error_set(error, "only one of OLD and NEW can be standard input");
    default:
        return count == 0 || error_set(error, "this command takes only options; remove '%.100s'",
                                       options->operands.items[0]);
    }
}

static bool same_inode(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* For files that do not exist yet. Returns the last part of the path, or NULL. */
static const char *stat_directory_of(const char *path, struct stat *status)
{
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    char *directory = text_format("%.*s.", (int)(name - path), path);
    const bool found = stat(directory, status) == 0;
    free(directory);
    return found ? name : NULL;
}

static bool same_file(const char *output, const char *other)
{
    if (!output || !other || is_dash(output))
        return false;
    struct stat a;
    struct stat b;
    if (stat(output, &a) == 0)
        return S_ISREG(a.st_mode) &&
               (is_dash(other) ? fstat(STDIN_FILENO, &b) : stat(other, &b)) == 0 &&
               same_inode(&a, &b);
    const char *a_name = stat_directory_of(output, &a);
    const char *b_name = stat_directory_of(other, &b);
    return a_name && b_name && strcmp(a_name, b_name) == 0 && same_inode(&a, &b);
}

static bool check_overwrite(const struct options *options, const char *output, struct error *error)
{
    bool clash = same_file(output, options->targets) || same_file(output, options->send_file);
    ARRAY_EACH(path, options->excludes)
        clash |= same_file(output, *path);
    if (options->command != COMMAND_PROBE)
        ARRAY_EACH(path, options->operands)
            clash |= same_file(output, *path);
    return !clash ||
           error_set(error, "%.300s is also an input and would be lost; write to another file",
                     output);
}

static bool check_files(const struct options *options, struct error *error)
{
    if (same_file(options->output, options->write))
        return error_set(error, "-o and -w both name %.300s; give each its own file",
                         options->output);
    return check_overwrite(options, options->output, error) &&
           check_overwrite(options, options->write, error);
}

static bool load_request(struct options *options, struct error *error)
{
    struct error cause;
    return !options->send_file || request_load(options->send_file, &options->request, &cause) ||
           error_set(error, "cannot use --send-file '%.200s': %.250s", options->send_file,
                     cause.message);
}

bool options_settle(struct options *options, struct error *error)
{
    return gate_options_settle(options, error) && check_conflicts(options, error) &&
           check_operands(options, error) && check_needs(options, error) &&
           settle_format(options, error) && settle_time(options, error) &&
           check_files(options, error) && load_request(options, error);
}
