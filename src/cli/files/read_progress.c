#include "cli/files/read_progress.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#define FIRST_DRAWING (300 * MILLISECOND) /* so that a short file shows no flicker */
#define REDRAWING (100 * MILLISECOND)

static instant now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * SECOND + time.tv_nsec;
}

struct read_progress read_progress_start(bool quiet)
{
    const instant started = now();
    const bool shown = !quiet && isatty(STDERR_FILENO);
    return (struct read_progress){started, shown ? started + FIRST_DRAWING : NEVER, 0};
}

static void describe(char *line, size_t size, struct capture_progress read, duration elapsed)
{
    static const char full[] = "##############################";
    if (read.bytes_in_all == 0 || read.bytes_read == 0) {
        snprintf(line, size, "%" PRIu64 " packets, %" PRIu64 " MB read", read.packets,
                 read.bytes_read / 1000000);
        return;
    }
    const int width = sizeof full - 1;
    const double done = fmin(1, (double)read.bytes_read / (double)read.bytes_in_all);
    snprintf(line, size, "%3.0f%% [%-*.*s] %" PRIu64 " packets, %.0f s left", floor(100 * done),
             width, (int)(done * width), full, read.packets,
             ceil(duration_seconds(elapsed) * (1 / done - 1)));
}

void read_progress_show(struct read_progress *progress, const struct capture *capture)
{
    const instant time = now();
    if (time < progress->next_drawing)
        return;
    progress->next_drawing = time + REDRAWING;

    char line[80];
    describe(line, sizeof line, capture_progress(capture), time - progress->started);
    /* A line that wrapped could not be drawn over. */
    struct winsize window;
    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0 &&
        window.ws_col < sizeof line)
        line[window.ws_col - 1] = '\0';
    progress->drawn = fprintf(stderr, "\r%-*s", progress->drawn, line) - 1;
}

void read_progress_erase(struct read_progress *progress)
{
    if (progress->drawn > 0)
        fprintf(stderr, "\r%*s\r", progress->drawn, "");
    progress->drawn = 0;
}
