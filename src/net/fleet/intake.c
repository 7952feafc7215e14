#include "net/fleet/intake.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "net/punctual.h"

struct intake {
    const struct fleet *fleet;
    pthread_t thread;
    int jobs[2]; /* a pipe of pointers, ended by NULL */
    int room;    /* a semaphore */
    int cancel;
    bool ended;
};

static bool wait_for_room(const struct intake *intake)
{
    struct pollfd waits[] = {{.fd = intake->cancel, .events = POLLIN},
                             {.fd = intake->room, .events = POLLIN}};
    while (poll(waits, COUNT_OF(waits), -1) <= 0)
        continue;
    eventfd_t one = 0;
    return !waits[0].revents && eventfd_read(intake->room, &one) == 0;
}

static struct job *make_job(const struct intake *intake)
{
    struct job *job = memory_new(1, sizeof *job);
    if (!wait_for_room(intake) ||
        !locator_next(intake->fleet->locator, intake->cancel, &job->destination)) {
        free(job);
        return NULL;
    }
    job_plan(job, &intake->fleet->plan);
    return job;
}

static void *work(void *context)
{
    punctual_thread_resign();
    const struct intake *intake = context;
    void *job = NULL;
    do {
        job = make_job(intake);
        while (write(intake->jobs[1], &job, sizeof job) < 0 && errno == EINTR)
            continue;
    } while (job);
    return NULL;
}

static void destroy(struct intake *intake)
{
    const int descriptors[] = {intake->jobs[0], intake->jobs[1], intake->room, intake->cancel};
    for (size_t i = 0; i < COUNT_OF(descriptors); i++) {
        if (descriptors[i] >= 0)
            close(descriptors[i]);
    }
    free(intake);
}

struct intake *intake_start(const struct fleet *fleet)
{
    struct intake *intake = memory_new(1, sizeof *intake);
    *intake = (struct intake){
        .fleet = fleet,
        .jobs = {-1, -1},
        .room = eventfd((unsigned)fleet->parallel, EFD_SEMAPHORE | EFD_CLOEXEC),
        .cancel = eventfd(0, EFD_CLOEXEC),
    };
    const bool ready = intake->room >= 0 && intake->cancel >= 0 && !pipe2(intake->jobs, O_CLOEXEC);
    const int failure = ready ? pthread_create(&intake->thread, NULL, work, intake) : errno;
    if (ready && !failure)
        return intake;
    destroy(intake);
    errno = failure;
    return NULL;
}

void intake_stop(struct intake *intake)
{
    if (!intake)
        return;
    eventfd_write(intake->cancel, 1);
    while (!intake->ended)
        free(intake_take(intake));
    pthread_join(intake->thread, NULL);
    destroy(intake);
}

int intake_descriptor(const struct intake *intake)
{
    return intake->jobs[0];
}

struct job *intake_take(struct intake *intake)
{
    void *job = NULL;
    while (read(intake->jobs[0], &job, sizeof job) < 0 && errno == EINTR)
        continue;
    intake->ended = !job;
    return job;
}

void intake_make_room(struct intake *intake)
{
    eventfd_write(intake->room, 1);
}
