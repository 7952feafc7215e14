#include "cli/live/live_stats.h"

void live_stats_print(FILE *stream, const struct fleet_totals *totals)
{
    const struct lateness *lateness = &totals->lateness;
    const struct {
        const char *name;
        double value;
        int decimals;
    } figures[] = {
        {"seconds", duration_seconds(totals->elapsed), 3},
        {"targets_probed", (double)totals->probed, 0},
        {"packets_sent", (double)totals->packets_sent, 0},
        {"bytes_sent", (double)totals->bytes_sent, 0},
        {"most_packets_to_one_target", (double)totals->most_packets, 0},
        {"most_bytes_to_one_target", (double)totals->most_bytes, 0},
        {"packets_captured", (double)totals->captured, 0},
        {"packets_dropped", (double)totals->dropped, 0},
        {"timed_acks", (double)lateness->count, 0},
        {"lateness_median", duration_seconds(lateness_quantile(lateness, 0.5)), 6},
        {"lateness_p99", duration_seconds(lateness_quantile(lateness, 0.99)), 6},
        {"lateness_worst", duration_seconds(lateness->worst), 6},
    };
    for (size_t i = 0; i < COUNT_OF(figures); i++)
        fprintf(stream, "stats: %s %.*f\n", figures[i].name, figures[i].decimals, figures[i].value);
}
