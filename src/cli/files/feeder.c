#include "cli/files/feeder.h"

#include <pthread.h>
#include <signal.h>

enum {
    CHUNKS = 16,
    /* Whoever had to wait sleeps until there are this many, and so is not woken for each. */
    CHUNKS_TO_WAKE = CHUNKS / 2,
};

struct chunk {
    struct segment segments[FEEDER_CHUNK];
    size_t count;
};

struct feeder {
    struct tracker *tracker;
    pthread_t thread;
    bool has_thread; /* without one, the caller does its work */

    pthread_mutex_t lock;
    pthread_cond_t changed;
    uint64_t filled, emptied; /* chunks, ever */
    bool closing;

    struct chunk chunks[CHUNKS];
};

static void track(struct tracker *tracker, const struct chunk *chunk)
{
    for (size_t at = 0; at < chunk->count; at += TRACKER_BATCH_MOST) {
        const size_t left = chunk->count - at;
        tracker_add_batch(tracker, &chunk->segments[at],
                          left < TRACKER_BATCH_MOST ? left : TRACKER_BATCH_MOST);
    }
}

static void *run(void *context)
{
    struct feeder *feeder = context;
    pthread_mutex_lock(&feeder->lock);
    while (feeder->emptied < feeder->filled || !feeder->closing) {
        if (feeder->emptied == feeder->filled) {
            pthread_cond_wait(&feeder->changed, &feeder->lock);
            continue;
        }
        const struct chunk *chunk = &feeder->chunks[feeder->emptied % CHUNKS];
        pthread_mutex_unlock(&feeder->lock);
        track(feeder->tracker, chunk);
        pthread_mutex_lock(&feeder->lock);
        if (feeder->filled - ++feeder->emptied == CHUNKS - CHUNKS_TO_WAKE)
            pthread_cond_signal(&feeder->changed);
    }
    pthread_mutex_unlock(&feeder->lock);
    return NULL;
}

struct feeder *feeder_open(struct tracker *tracker)
{
    struct feeder *feeder = memory_new(1, sizeof *feeder);
    feeder->tracker = tracker;
    pthread_mutex_init(&feeder->lock, NULL);
    pthread_cond_init(&feeder->changed, NULL);

    /* Ctrl-C must reach the reader, which may be waiting on a pipe. */
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    feeder->has_thread = pthread_create(&feeder->thread, NULL, run, feeder) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return feeder;
}

struct segment *feeder_chunk(struct feeder *feeder)
{
    pthread_mutex_lock(&feeder->lock);
    while (feeder->filled - feeder->emptied == CHUNKS)
        pthread_cond_wait(&feeder->changed, &feeder->lock);
    pthread_mutex_unlock(&feeder->lock);
    return feeder->chunks[feeder->filled % CHUNKS].segments;
}

void feeder_hand_over(struct feeder *feeder, size_t count)
{
    struct chunk *chunk = &feeder->chunks[feeder->filled % CHUNKS];
    chunk->count = count;
    if (!feeder->has_thread) {
        track(feeder->tracker, chunk);
        return;
    }
    pthread_mutex_lock(&feeder->lock);
    if (++feeder->filled - feeder->emptied == CHUNKS_TO_WAKE)
        pthread_cond_signal(&feeder->changed);
    pthread_mutex_unlock(&feeder->lock);
}

void feeder_close(struct feeder *feeder)
{
    pthread_mutex_lock(&feeder->lock);
    feeder->closing = true;
    pthread_cond_signal(&feeder->changed);
    pthread_mutex_unlock(&feeder->lock);
    if (feeder->has_thread)
        pthread_join(feeder->thread, NULL);
    pthread_cond_destroy(&feeder->changed);
    pthread_mutex_destroy(&feeder->lock);
    free(feeder);
}
