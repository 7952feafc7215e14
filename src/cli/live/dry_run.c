#include "cli/live/dry_run.h"

#include <errno.h>

#include "base/text.h"
#include "cli/live/live.h"
#include "cli/message.h"
#include "net/fleet/pace.h"
#include "probe/protocols.h"
#include "report/summary/wording.h"

struct tally {
    size_t probed, left_out;
    struct budget budget;
    uint64_t download_bytes; /* the most that any one target is asked for */
    bool failed;
};

static const char *service_words(const struct service *service)
{
    static const char *const words[][2] = {
        [DIALECT_HTTP] = {"HTTP", "HTTPS"},
        [DIALECT_BANNER] = {"banner", "banner over TLS"},
        [DIALECT_CUSTOM] = {"request", "request over TLS"},
    };
    return words[service->dialect][service->tls];
}

static void list_left_out(const struct destination *destination, struct tally *tally)
{
    const bool is_wanted =
        destination_is_duplicate(destination) || strcmp(destination->status, "excluded") == 0;
    printf("skip   %s  %s\n", target_name(&destination->target).text, destination->status);
    if (!is_wanted)
        fail(EXIT_NOT_MEASURED, "%s", destination->error.message);
    tally->failed |= !is_wanted;
    tally->left_out++;
}

static void list_probed(const struct destination *destination, struct plan plan,
                        struct tally *tally)
{
    plan.service = target_service(&destination->target, &plan.service);
    char name[IF_NAMESIZE] = "?";
    if_indextoname(destination->route.interface, name);
    char *interface = text_printable(name);
    printf("probe  %s  %s from %s on %s, %s", target_name(&destination->target).text,
           endpoint_text(&destination->endpoint).text,
           address_text(&destination->route.source).text, interface, service_words(&plan.service));
    free(interface);
    for (size_t i = 0; i < destination->fallback_count; i++)
        printf("%s %s", i ? "," : "; failing that,",
               address_text(&destination->fallbacks[i].address).text);
    putchar('\n');
    if (service_risk(&plan.service))
        printf("       A login service: %u connections at once, which never log in; %s.\n",
               plan_connections(&plan), service_risk(&plan.service));

    const struct budget budget = plan_budget(&plan);
    tally->probed++;
    tally->budget.connections += budget.connections;
    tally->budget.expected_packets += budget.expected_packets;
    tally->budget.packets += budget.packets;
    tally->budget.bytes += budget.bytes;
    tally->download_bytes = plan_download_bytes(&plan);
}

static void print_budget(const char *label, const struct budget *total, size_t shares)
{
    printf("%s: about %s; at most %s and %s on %s.\n", label,
           counted(total->expected_packets / shares, "packet", "packets").text,
           counted(total->packets / shares, "packet", "packets").text,
           counted(total->bytes / shares, "byte", "bytes").text,
           counted(total->connections / shares, "connection", "connections").text);
}

static void print_time(const struct options *options, const struct tally *tally)
{
    const struct workload work = {
        .targets = tally->probed,
        .parallel = options->parallel,
        .packets = (double)tally->budget.expected_packets / (double)tally->probed,
        .seconds = duration_seconds(options->max_time),
    };
    if (work.targets == 1) {
        printf("Time: at most %s (--max-time), and a few seconds if it stops answering.\n",
               spoken_phrase(work.seconds).text);
        return;
    }
    printf("Time: up to about %s, if each host answers and takes all of its %s (--max-time).\n",
           spoken_phrase(pace_forecast(options->rate, work)).text,
           spoken_phrase(work.seconds).text);
    const double rate_needed = work.packets * (double)work.parallel / work.seconds;
    if (work.targets > work.parallel && rate_needed < options->rate)
        printf("--parallel %u sets that pace.\n", options->parallel);
    else if (work.packets * (double)work.targets / options->rate > work.seconds)
        printf("--rate %u sets that pace.\n", options->rate);
}

static void print_summary(const struct options *options, const struct tally *tally)
{
    printf("\n%s to probe, %zu left out. No probe was sent.\n",
           counted(tally->probed, "target", "targets").text, tally->left_out);
    if (tally->probed == 0)
        return;
    print_budget("Budget for each", &tally->budget, tally->probed);
    if (tally->probed > 1)
        print_budget("Budget in all", &tally->budget, 1);
    if (tally->download_bytes)
        printf("Downloads: at most %.0f MiB from each, and only if the reply is megabytes long.\n",
               (double)tally->download_bytes / (1 << 20));
    print_time(options, tally);
}

enum exit_status dry_run(const struct options *options, struct locator *locator)
{
    struct tally tally = {0};
    struct destination destination;
    locator_keep_order(locator);
    while (locator_next(locator, -1, &destination)) {
        if (destination.status)
            list_left_out(&destination, &tally);
        else
            list_probed(&destination, live_plan(options), &tally);
    }
    print_summary(options, &tally);
    if (fflush(stdout) != 0 || ferror(stdout))
        return fail(EXIT_NOT_MEASURED, "cannot write standard output: %s", strerror(errno));
    return tally.failed ? EXIT_NOT_MEASURED : EXIT_DONE;
}
