#include "cli/files/feeder.h"

#include "base/thread.h"

enum {
    CHUNKS = 64,
    /* Whoever had to wait sleeps until there are this many, and so is not woken for each. */
    CHUNKS_TO_WAKE = CHUNKS / 2,
};

struct chunk {
    struct segment segments[FEEDER_CHUNK];
    uint64_t hashes[FEEDER_CHUNK];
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
    /* Segments are decoded into this, and copied. Field by field, each write to a chunk would wait
     * for the other core to give up that line of its cache. */
    struct segment room[FEEDER_CHUNK];
};

static void track(struct tracker *tracker, const struct chunk *chunk)
{
    tracker_add_batch(tracker, chunk->segments, chunk->hashes, chunk->count);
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
    feeder->has_thread = thread_start(&feeder->thread, run, feeder);
    return feeder;
}

struct segment *feeder_room(struct feeder *feeder)
{
    return feeder->room;
}

void feeder_hand_over(struct feeder *feeder, size_t count)
{
    struct chunk *chunk = &feeder->chunks[feeder->filled % CHUNKS];
    for (size_t i = 0; i < count; i++)
        chunk->hashes[i] = flow_hash(&feeder->room[i]);
    memcpy(chunk->segments, feeder->room, count * sizeof *chunk->segments);
    chunk->count = count;
    if (!feeder->has_thread) {
        track(feeder->tracker, chunk);
        return;
    }
    pthread_mutex_lock(&feeder->lock);
    if (++feeder->filled - feeder->emptied == CHUNKS_TO_WAKE)
        pthread_cond_signal(&feeder->changed);
    while (feeder->filled - feeder->emptied == CHUNKS)
        pthread_cond_wait(&feeder->changed, &feeder->lock);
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
