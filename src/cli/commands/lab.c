#include <sys/socket.h>

#include "cli/commands/private_network.h"
#include "cli/live/live.h"
#include "cli/message.h"

static bool name_target(const struct options *options, struct target *target, struct error *error)
{
    char text[2 * TARGET_MAX_PATH] = LAB_TARGET;
    if (options->url_path)
        snprintf(text, sizeof text, "%s://" LAB_TARGET "%s", options->tls ? "https" : "http",
                 options->url_path);
    const bool parsed = target_parse(text, target, error);
    target->port = (uint16_t)options->port;
    return parsed;
}

static enum exit_status probe_lab(struct live *live, struct lab *lab, const struct target *target)
{
    struct error error;
    struct target_list targets = {0};
    target_list_add(&targets, target);
    const struct destination_rules rules = {.family = AF_INET};
    char *note = private_network_note("Lab", live->options);
    const struct live_work work = {&targets, locator_open(&targets, &rules, &error), lab, note};
    const enum exit_status status =
        work.locator ? live_run(live, &work) : fail(EXIT_NOT_MEASURED, "%s", error.message);
    locator_close(work.locator);
    target_list_free(&targets);
    free(note);
    return status;
}

enum exit_status command_lab(const struct options *options)
{
    struct error error;
    if (!private_network_check(options))
        return EXIT_USAGE;
    struct target target;
    if (!name_target(options, &target, &error))
        return fail(EXIT_USAGE, "--path: %s", error.message);
    struct live live;
    if (!live_open(&live, options))
        return EXIT_NOT_MEASURED;
    const struct lab_settings settings = {
        .sysctls = {options->sysctls.items, options->sysctls.count},
        .path = {options->rtt, options->jitter, options->loss, live_seed()},
        .server = options->server,
        .port = (uint16_t)options->port,
        .patience = options->max_time,
    };
    bool misuse = false;
    struct lab *lab = lab_open(&settings, &misuse, &error);
    if (!lab)
        return live_close(&live,
                          fail(misuse ? EXIT_USAGE : EXIT_NOT_MEASURED, "%s", error.message));
    const enum exit_status status = probe_lab(&live, lab, &target);
    if (!lab_close(lab, &error))
        warning("%s", error.message);
    return live_close(&live, status);
}
