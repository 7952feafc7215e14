#include <sys/socket.h>
#include <sys/utsname.h>

#include "base/text.h"
#include "cli/live/live.h"
#include "cli/message.h"
#include "net/lab/sysctl.h"

static const char *span_words(duration span, struct time_text *room)
{
    *room = seconds_text(duration_seconds(span));
    return span ? room->text : "none";
}

/* Release with free(). */
static char *describe(const struct options *options)
{
    struct utsname system = {0};
    uname(&system);
    char *text = text_format("Lab: %s %s with %s", system.sysname, system.release,
                             options->sysctls.count ? "" : "its default settings");
    ARRAY_EACH(setting, options->sysctls) {
        char *longer =
            text_format("%s%s%s", text, setting == options->sysctls.items ? "" : ", ", *setting);
        free(text);
        text = longer;
    }
    struct time_text rtt;
    struct time_text jitter;
    char *whole = options->rtt || options->jitter || options->loss > 0
                      ? text_format("%s; path: RTT %s, jitter %s, loss %g%% each way.", text,
                                    span_words(options->rtt, &rtt),
                                    span_words(options->jitter, &jitter), 100 * options->loss)
                      : text_format("%s, over a direct link.", text);
    free(text);
    return whole;
}

static enum exit_status probe_lab(struct live *live, struct lab *lab)
{
    struct error error;
    struct target target;
    struct target_list targets = {0};
    target_parse(LAB_TARGET, &target, &error);
    target_list_add(&targets, &target);
    const struct destination_rules rules = {.family = AF_INET};
    char *note = describe(live->options);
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
    ARRAY_EACH(setting, options->sysctls) {
        struct sysctl sysctl;
        if (!sysctl_parse(*setting, &sysctl, &error))
            return fail(EXIT_USAGE, "%s", error.message);
    }
    struct live live;
    if (!live_open(&live, options))
        return EXIT_NOT_MEASURED;
    const struct lab_settings settings = {
        .sysctls = options->sysctls.items,
        .sysctl_count = options->sysctls.count,
        .path = {options->rtt, options->jitter, options->loss, live_seed()},
    };
    bool misuse = false;
    struct lab *lab = lab_open(&settings, &misuse, &error);
    if (!lab)
        return live_close(&live,
                          fail(misuse ? EXIT_USAGE : EXIT_NOT_MEASURED, "%s", error.message));
    const enum exit_status status = probe_lab(&live, lab);
    lab_close(lab);
    return live_close(&live, status);
}
