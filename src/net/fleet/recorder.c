#include "net/fleet/recorder.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>

#include "net/punctual.h"
#include "packet/decode.h"

enum {
    MOST_WAITING = 8 << 20 /* bytes */
};

enum entry_kind {
    ENTRY_FRAME,
    ENTRY_END,
    ENTRY_PROGRESS,
};

/* In a batch, each is followed by `size` bytes: a frame's, or a struct fleet_progress. */
struct entry {
    enum entry_kind kind;
    uint32_t size;
    struct job *job;
    instant time;
    uint32_t wire_length;
};

typedef ARRAY(uint8_t) batch;

struct recorder {
    const struct fleet *fleet;
    struct intake *intake;
    pthread_t thread;
    batch filling; /* the loop's */

    /* While `busy`, `handed` is the thread's. There is no lock for the loop to wait on. */
    batch handed;
    atomic_bool busy, stopping, gave_up;
    sem_t wake;

    uint64_t frames;
    size_t finished;
    struct result *known; /* about the only target */
    uint64_t known_frames;
};

static void record_frame(struct recorder *recorder, const struct entry *entry, const uint8_t *bytes)
{
    const struct frame frame = {
        .time = entry->time,
        .number = ++recorder->frames,
        .link_type = LINK_RAW,
        .bytes = bytes,
        .captured = entry->size,
        .length = entry->wire_length,
    };
    struct error kept_by_the_writer;
    if (recorder->fleet->writer)
        capture_writer_add(recorder->fleet->writer, &frame, &kept_by_the_writer);
    if (!entry->job->tracker)
        entry->job->tracker = tracker_new();
    struct segment segment;
    if (decoded_is_segment(frame_decode(&frame, &segment)))
        tracker_add(entry->job->tracker, &segment);
}

static void flush_capture(const struct recorder *recorder)
{
    struct error kept_by_the_writer;
    if (recorder->fleet->writer)
        capture_writer_flush(recorder->fleet->writer, &kept_by_the_writer);
}

static void end_job(struct recorder *recorder, struct job *job)
{
    const struct fleet_observer *observer = &recorder->fleet->observer;
    if (job->superseded) {
        job_free(job);
        return;
    }
    flush_capture(recorder); /* a saved result never cites a frame that is not saved */
    const bool is_duplicate = destination_is_duplicate(&job->destination);
    if (is_duplicate)
        observer->warning(observer->context, job->destination.error.message);
    if (!recorder->gave_up)
        recorder->gave_up =
            !observer->result(observer->context, job->destination.index,
                              is_duplicate ? NULL : job_result(job, recorder->fleet));
    job_free(job);
    recorder->finished++;
    intake_make_room(recorder->intake);
}

static void show_progress(struct recorder *recorder, const struct job *job, const uint8_t *bytes)
{
    if (job && job->tracker && recorder->known_frames != recorder->frames) {
        if (recorder->known)
            result_free(recorder->known);
        recorder->known = findings_release(
            findings_new(tracker_sender_for(job->tracker, &job->destination.endpoint)));
        recorder->known_frames = recorder->frames;
    }
    struct fleet_progress progress;
    memcpy(&progress, bytes, sizeof progress);
    progress.finished = recorder->finished;
    progress.known = recorder->known;
    recorder->fleet->observer.progress(recorder->fleet->observer.context, &progress);
}

static void work_through(struct recorder *recorder, batch *entries)
{
    for (size_t at = 0; at < entries->count;) {
        struct entry entry;
        memcpy(&entry, entries->items + at, sizeof entry);
        const uint8_t *bytes = entries->items + at + sizeof entry;
        if (entry.kind == ENTRY_FRAME)
            record_frame(recorder, &entry, bytes);
        else if (entry.kind == ENTRY_END)
            end_job(recorder, entry.job);
        else
            show_progress(recorder, entry.job, bytes);
        at += sizeof entry + entry.size;
    }
    entries->count = 0;
    flush_capture(recorder);
}

static void *work(void *context)
{
    punctual_thread_resign();
    struct recorder *recorder = context;
    for (bool last = false; !last;) {
        sem_wait(&recorder->wake);
        last = recorder->stopping;
        if (recorder->busy) {
            work_through(recorder, &recorder->handed);
            recorder->busy = false;
        }
    }
    work_through(recorder, &recorder->filling);
    return NULL;
}

struct recorder *recorder_start(const struct fleet *fleet, struct intake *intake)
{
    struct recorder *recorder = memory_new(1, sizeof *recorder);
    recorder->fleet = fleet;
    recorder->intake = intake;
    sem_init(&recorder->wake, 0, 0);
    const int failure = pthread_create(&recorder->thread, NULL, work, recorder);
    if (!failure)
        return recorder;
    free(recorder);
    errno = failure;
    return NULL;
}

void recorder_stop(struct recorder *recorder)
{
    if (!recorder)
        return;
    recorder->stopping = true;
    sem_post(&recorder->wake);
    pthread_join(recorder->thread, NULL);
    sem_destroy(&recorder->wake);
    if (recorder->known)
        result_free(recorder->known);
    ARRAY_FREE(recorder->filling);
    ARRAY_FREE(recorder->handed);
    free(recorder);
}

static void add(struct recorder *recorder, struct entry entry, const void *bytes)
{
    batch *entries = &recorder->filling;
    const size_t end = entries->count + sizeof entry + entry.size;
    if (end > entries->capacity) {
        entries->capacity = 2 * end;
        entries->items = memory_resize(entries->items, entries->capacity, 1);
    }
    memcpy(entries->items + entries->count, &entry, sizeof entry);
    if (bytes)
        memcpy(entries->items + end - entry.size, bytes, entry.size);
    entries->count = end;
}

void recorder_add_frame(struct recorder *recorder, struct job *job, const struct frame *frame)
{
    add(recorder, (struct entry){ENTRY_FRAME, frame->captured, job, frame->time, frame->length},
        frame->bytes);
}

void recorder_end_job(struct recorder *recorder, struct job *job)
{
    add(recorder, (struct entry){.kind = ENTRY_END, .job = job}, NULL);
}

void recorder_add_progress(struct recorder *recorder, struct job *only_job,
                           const struct fleet_progress *progress)
{
    /* Progress that waits is stale, and would pile up behind a blocked terminal. */
    if (!recorder->busy)
        add(recorder,
            (struct entry){.kind = ENTRY_PROGRESS, .size = sizeof *progress, .job = only_job},
            progress);
}

void recorder_flush(struct recorder *recorder)
{
    if (recorder->busy || recorder->filling.count == 0)
        return;
    const batch emptied = recorder->handed;
    recorder->handed = recorder->filling;
    recorder->filling = emptied;
    recorder->busy = true;
    sem_post(&recorder->wake);
}

bool recorder_is_behind(const struct recorder *recorder)
{
    return recorder->filling.count > MOST_WAITING;
}

bool recorder_gave_up(const struct recorder *recorder)
{
    return recorder->gave_up;
}
