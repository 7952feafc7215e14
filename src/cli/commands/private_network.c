#include "cli/commands/private_network.h"

#include <sys/utsname.h>

#include "cli/message.h"
#include "net/lab/sysctl.h"

bool private_network_check(const struct options *options)
{
    ARRAY_EACH(setting, options->sysctls) {
        struct sysctl sysctl;
        struct error error;
        if (!sysctl_parse(*setting, &sysctl, &error)) {
            fail(EXIT_USAGE, "%s", error.message);
            return false;
        }
    }
    return true;
}

static struct time_text span_words(duration span)
{
    return span ? seconds_text(duration_seconds(span)) : (struct time_text){"none"};
}

char *private_network_note(const char *title, const struct options *options)
{
    struct utsname system = {0};
    uname(&system);
    char *text = NULL;
    size_t size = 0;
    FILE *note = memory_checked(open_memstream(&text, &size));
    fprintf(note, "%s: %s%s %s with %s", title, options->server ? "your own server on " : "",
            system.sysname, system.release, options->sysctls.count ? "" : "its default settings");
    ARRAY_EACH(setting, options->sysctls)
        fprintf(note, "%s%s", setting == options->sysctls.items ? "" : ", ", *setting);
    if (options->rtt || options->jitter || options->loss > 0)
        fprintf(note, "; path: RTT %s, jitter %s, loss %g%% each way.",
                span_words(options->rtt).text, span_words(options->jitter).text,
                100 * options->loss);
    else
        fputs(", over a direct link.", note);
    fclose(note);
    return text;
}
