#include "cli/files/judges.h"

#include "base/thread.h"

enum {
    /* Results that may wait for the caller. A capture can have very many senders. */
    MOST_WAITING = 64
};

struct judges {
    struct tracker *tracker;
    enum standard standard;
    pthread_t thread;
    bool has_thread; /* without one, the caller judges them all */

    pthread_mutex_t lock;
    pthread_cond_t changed;
    size_t handed_out, begun, count;
    struct result *waiting[MOST_WAITING];
};

/* With the lock held: judges the next sender, or else waits for a change. */
static void work_or_wait(struct judges *judges)
{
    if (judges->begun == judges->count || judges->begun - judges->handed_out == MOST_WAITING) {
        pthread_cond_wait(&judges->changed, &judges->lock);
        return;
    }
    const size_t index = judges->begun++;
    pthread_mutex_unlock(&judges->lock);
    struct result *result = conformance_judge(
        findings_new(tracker_take_sender(judges->tracker, index)), judges->standard);
    pthread_mutex_lock(&judges->lock);
    judges->waiting[index % MOST_WAITING] = result;
    pthread_cond_signal(&judges->changed);
}

static void *run(void *context)
{
    struct judges *judges = context;
    pthread_mutex_lock(&judges->lock);
    while (judges->begun < judges->count)
        work_or_wait(judges);
    pthread_mutex_unlock(&judges->lock);
    return NULL;
}

struct judges *judges_open(struct tracker *tracker, size_t count, enum standard standard)
{
    struct judges *judges = memory_new(1, sizeof *judges);
    *judges = (struct judges){.tracker = tracker, .standard = standard, .count = count};
    pthread_mutex_init(&judges->lock, NULL);
    pthread_cond_init(&judges->changed, NULL);
    judges->has_thread = count > 1 && thread_start(&judges->thread, run, judges);
    return judges;
}

struct result *judges_next(struct judges *judges)
{
    if (judges->handed_out == judges->count)
        return NULL;
    struct result **next = &judges->waiting[judges->handed_out % MOST_WAITING];
    pthread_mutex_lock(&judges->lock);
    while (!*next)
        work_or_wait(judges);
    struct result *result = *next;
    *next = NULL;
    /* The thread is woken for many at once. */
    if (judges->begun - ++judges->handed_out <= MOST_WAITING / 2)
        pthread_cond_signal(&judges->changed);
    pthread_mutex_unlock(&judges->lock);
    return result;
}

void judges_close(struct judges *judges)
{
    pthread_mutex_lock(&judges->lock);
    judges->count = judges->begun;
    pthread_cond_signal(&judges->changed);
    pthread_mutex_unlock(&judges->lock);
    if (judges->has_thread)
        pthread_join(judges->thread, NULL);
    for (size_t i = judges->handed_out; i < judges->begun; i++)
        result_free(judges->waiting[i % MOST_WAITING]);
    pthread_cond_destroy(&judges->changed);
    pthread_mutex_destroy(&judges->lock);
    free(judges);
}
