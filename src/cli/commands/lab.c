#include <sys/socket.h>

#include "cli/commands/private_network.h"
#include "cli/live/live.h"
#include "cli/message.h"

static enum exit_status probe_lab(struct live *live, struct lab *lab)
{
    struct error error;
    struct target target;
    struct target_list targets = {0};
    target_parse(LAB_TARGET, &target, &error);
    target.port = (uint16_t)live->options->port;
    target_list_add(&targets, &target);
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
    const enum exit_status status = probe_lab(&live, lab);
    if (!lab_close(lab, &error))
        warning("%s", error.message);
    return live_close(&live, status);
}
