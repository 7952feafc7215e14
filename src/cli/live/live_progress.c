#include "cli/live/live_progress.h"

#include <math.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "report/summary/wording.h"
#include "report/text/terminal.h"

/* Plain lines grow rarer: a quarter of an hour gives about twenty. */
#define FIRST_LINE (5 * SECOND)
#define LONGEST_SILENCE MINUTE

/* The measures that are worth watching settle. */
static const enum measure_id watched[] = {
    MEASURE_RTT_MIN, MEASURE_GRANULARITY, MEASURE_RTO_INITIAL,  MEASURE_RTO_MIN,
    MEASURE_RTO_MAX, MEASURE_RETRIES,     MEASURE_SFT_OBSERVED, MEASURE_SFT_IDLE,
};

struct live_progress live_progress_start(duration max_time, bool resumable)
{
    const char *terminal = getenv("TERM");
    return (struct live_progress){
        .max_time = max_time,
        .resumable = resumable,
        .on_terminal = isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0),
        .next_line = FIRST_LINE,
    };
}

static struct phrase clock_phrase(duration span)
{
    const long long seconds = span / SECOND;
    if (seconds < 3600)
        return phrase("%lld:%02lld", seconds / 60, seconds % 60);
    return phrase("%lld:%02lld:%02lld", seconds / 3600, seconds / 60 % 60, seconds % 60);
}

static struct phrase count_phrase(const struct live_progress *display,
                                  const struct fleet_progress *progress)
{
    const struct phrase elapsed = clock_phrase(progress->elapsed);
    if (progress->total != 1)
        return phrase("%s, %zu of %zu targets done, %zu running, %s sent", elapsed.text,
                      progress->finished, progress->total, progress->running,
                      counted(progress->packets_sent, "packet", "packets").text);
    if (progress->running == 0)
        return phrase("%s, looking up the target", elapsed.text);
    return phrase("%s of at most %s, %u of %u connections done", elapsed.text,
                  clock_phrase(display->max_time).text, progress->prober.finished,
                  progress->prober.total);
}

/* Empty when it waits for nothing in particular. */
static struct phrase wait_phrase(const struct fleet_progress *progress)
{
    const struct prober_progress *prober = &progress->prober;
    if (!prober->waiting_for)
        return (struct phrase){""};
    struct phrase text = phrase("waiting for %s", prober->waiting_for);
    if (prober->resends)
        phrase_append(&text, ": %s so far", counted(prober->resends, "resend", "resends").text);
    if (prober->next_resend != NEVER && prober->next_resend > progress->elapsed)
        phrase_append(&text, ", next due in %.0f s",
                      ceil(duration_seconds(prober->next_resend - progress->elapsed)));
    else if (prober->next_resend != NEVER)
        phrase_append(&text, ", next due now");
    return text;
}

static const char *reassurance(const struct live_progress *display)
{
    return display->resumable ? "Ctrl-C stops and keeps what is known; --resume goes on from there."
                              : "Ctrl-C stops and keeps what is known.";
}

static struct phrase value_phrase(const struct result *known, enum measure_id id)
{
    return measure_phrase(&known->measures[id], measure_infos[id].unit);
}

/* A row that wrapped could not be erased, so it is cut to fit. All of them are ASCII. */
static void draw_row(struct live_progress *display, FILE *screen, const struct winsize *size,
                     const char *text)
{
    if (!*text || (size->ws_row && display->rows_drawn + 1 >= size->ws_row))
        return;
    fprintf(screen, "%.*s\033[K\n", (size->ws_col ? size->ws_col : TERMINAL_WIDTH) - 1, text);
    display->rows_drawn++;
}

static void draw(struct live_progress *display, const struct fleet_progress *progress)
{
    struct winsize size = {0};
    ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
    char *bytes = NULL;
    size_t count = 0;
    FILE *screen = open_memstream(&bytes, &count); /* one write, so that nothing flickers */
    if (!screen)
        return;
    if (display->rows_drawn)
        fprintf(screen, "\r\033[%dA", display->rows_drawn);
    display->rows_drawn = 0;
    draw_row(display, screen, &size,
             phrase("Probing: %s", count_phrase(display, progress).text).text);
    for (size_t i = 0; progress->known && i < COUNT_OF(watched); i++) {
        const enum measure_id id = watched[i];
        if (progress->known->measures[id].kind != KIND_UNKNOWN)
            draw_row(display, screen, &size,
                     phrase("  %-20s %s", measure_infos[id].label,
                            value_phrase(progress->known, id).text)
                         .text);
    }
    const struct phrase wait = wait_phrase(progress);
    draw_row(display, screen, &size, *wait.text ? phrase("Now %s.", wait.text).text : "");
    draw_row(display, screen, &size, reassurance(display));
    fputs("\033[J", screen);
    fclose(screen);
    fwrite(bytes, 1, count, stderr);
    free(bytes);
}

static void write_lines(struct live_progress *display, const struct fleet_progress *progress)
{
    if (progress->elapsed < display->next_line)
        return;
    if (display->next_line == FIRST_LINE)
        fprintf(stderr, "tprobe: %s\n", reassurance(display));
    display->next_line = progress->elapsed + time_min(progress->elapsed, LONGEST_SILENCE);

    struct phrase news = {""};
    for (size_t i = 0; progress->known && i < COUNT_OF(watched); i++) {
        const enum measure_id id = watched[i];
        if (display->announced[id] || !measure_is_known(&progress->known->measures[id]))
            continue;
        display->announced[id] = true;
        phrase_append(&news, "%s%s %s", *news.text ? ", " : "", measure_infos[id].name,
                      value_phrase(progress->known, id).text);
    }
    if (*news.text)
        fprintf(stderr, "tprobe: so far: %s\n", news.text);
    const struct phrase wait = wait_phrase(progress);
    fprintf(stderr, "tprobe: %s%s%s\n", count_phrase(display, progress).text,
            *wait.text ? "; " : "", wait.text);
}

/* A background job must not draw over the shell. */
static bool in_background(void)
{
    const pid_t foreground = tcgetpgrp(STDERR_FILENO);
    return foreground > 0 && foreground != getpgrp();
}

void live_progress_show(struct live_progress *display, const struct fleet_progress *progress)
{
    if (!display->on_terminal)
        write_lines(display, progress);
    else if (in_background())
        display->rows_drawn = 0;
    else
        draw(display, progress);
}

void live_progress_erase(struct live_progress *display)
{
    if (display->rows_drawn && !in_background())
        fprintf(stderr, "\r\033[%dA\033[J", display->rows_drawn);
    display->rows_drawn = 0;
}
