#include "cli/live/probe_input.h"

#include "cli/message.h"
#include "net/targets/lists/exclude_file.h"
#include "net/targets/lists/target_file.h"
#include "net/targets/text_file.h"

enum {
    MOST_COMPLAINTS = 20
};

struct complaints {
    const char *path;
    size_t count;
};

static const char *file_name(const char *path)
{
    return strcmp(path, "-") == 0 ? "standard input" : path;
}

static void complain(void *context, size_t line, const char *text, const char *why)
{
    struct complaints *complaints = context;
    if (++complaints->count <= MOST_COMPLAINTS)
        fail(EXIT_USAGE, "%s, line %zu: cannot use '%.100s': %s", file_name(complaints->path), line,
             text, why);
}

static void remark(void *context, const char *clause)
{
    const struct complaints *complaints = context;
    warning("%s: %s", file_name(complaints->path), clause);
}

/* Reads a file into whichever of `list` and `set` is not NULL. */
static bool read_list(const char *path, struct target_list *list, struct prefix_set *set,
                      size_t *bad_lines)
{
    struct error error;
    char *text = text_file_read(path, &error);
    if (!text) {
        fail(EXIT_NOT_MEASURED, "%s", error.message);
        return false;
    }
    struct complaints complaints = {.path = path};
    const struct list_critic critic = {&complaints, complain, remark};
    if (list)
        list_read_targets(text, list, &critic);
    else
        list_read_prefixes(text, set, &critic);
    free(text);
    if (complaints.count > MOST_COMPLAINTS)
        fail(EXIT_USAGE, "%s has %zu more bad lines", file_name(path),
             complaints.count - MOST_COMPLAINTS);
    *bad_lines += complaints.count;
    return true;
}

static int family_of(const struct options *options)
{
    if (address_is_set(&options->source))
        return address_is_v4(&options->source) ? AF_INET : AF_INET6;
    if (options->ipv4)
        return AF_INET;
    return options->ipv6 ? AF_INET6 : AF_UNSPEC;
}

static bool reads_stdin_twice(const struct options *options)
{
    int readers = options->targets && strcmp(options->targets, "-") == 0;
    readers += options->send_file && strcmp(options->send_file, "-") == 0;
    ARRAY_EACH(path, options->excludes)
        readers += strcmp(*path, "-") == 0;
    return readers > 1;
}

enum exit_status probe_read_rules(const struct options *options, struct destination_rules *rules)
{
    rules->family = family_of(options);
    rules->tls = options->tls;
    rules->wish.source = options->source;
    if (options->interface) {
        rules->wish.interface = if_nametoindex(options->interface);
        if (!rules->wish.interface)
            return fail(EXIT_USAGE, "there is no interface '%.100s'; `ip link` lists them",
                        options->interface);
    }
    if (address_is_set(&options->source) && !route_is_own_address(&options->source))
        return fail(EXIT_USAGE,
                    "--source %s is not an address of this machine; `ip address` "
                    "lists them",
                    address_text(&options->source).text);
    if (reads_stdin_twice(options))
        return fail(EXIT_USAGE, "only one option can read standard input; give the others a file");

    size_t bad_lines = 0;
    ARRAY_EACH(path, options->excludes) {
        const size_t before = prefix_set_size(&rules->excluded) + bad_lines;
        if (!read_list(*path, NULL, &rules->excluded, &bad_lines))
            return EXIT_NOT_MEASURED;
        if (prefix_set_size(&rules->excluded) + bad_lines == before)
            warning("%s holds no address, so it excludes nothing", file_name(*path));
    }
    prefix_set_seal(&rules->excluded);
    return bad_lines ? EXIT_USAGE : EXIT_DONE;
}

enum exit_status probe_read_targets(const struct options *options, struct target_list *list,
                                    size_t *bad_lines)
{
    ARRAY_EACH(text, options->operands) {
        struct target target;
        struct error why;
        if (!target_parse(*text, &target, &why))
            return fail(EXIT_USAGE, "cannot use the target '%.100s': %s", *text, why.message);
        target_list_add(list, &target);
    }
    if (options->targets && !read_list(options->targets, list, NULL, bad_lines))
        return EXIT_NOT_MEASURED;
    if (options->targets && list->seen.table.count == 0)
        return fail(EXIT_NOT_MEASURED,
                    "%s holds no target; write one a line, or a CSV with a "
                    "column named host",
                    file_name(options->targets));
    return EXIT_DONE;
}
