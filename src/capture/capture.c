#include "capture/capture.h"

#include "base/array.h"
#include "base/user_path.h"
#include "capture/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <pcap/pcap.h>
#include <sys/stat.h>
#include <unistd.h>

struct file {
    const char *path;
    size_t order;          /* among the names, which settles ties */
    struct reader *reader; /* NULL while it is closed */
    struct frame frame;    /* its next one; while it is closed, only the time is valid */
    uint64_t frames, unknown_links, other_records;
    uint32_t unknown_link_type;
};

struct capture {
    ARRAY(struct file) files;     /* in the order of their first frames */
    size_t started;               /* how many of them the merge has reached */
    ARRAY(struct file *) merging; /* those of them with frames left */
    struct file *current;         /* the one whose frame was handed out last */
    uint64_t number;
    struct capture_totals totals;
    uint64_t bytes_done, bytes_in_all;
    bool has_pipe, interrupted;
    capture_listener *listener;
    void *context;
};

static bool is_standard_input(const struct file *file)
{
    return strcmp(file->path, "-") == 0;
}

static void tell(struct capture *capture, const struct file *file, const struct ending *ending)
{
    const char *name = is_standard_input(file) ? "standard input" : file->path;
    char sentence[2048];
    if (ending->kind == ENDING_CUT_OFF)
        snprintf(sentence, sizeof sentence,
                 "%.1024s is cut off; the %" PRIu64 " whole packets before the cut were read", name,
                 file->frames);
    else if (file->frames > file->unknown_links)
        snprintf(sentence, sizeof sentence,
                 "after %" PRIu64 " packets, which were read, %.1024s %s", file->frames, name,
                 ending->cause.message);
    else
        snprintf(sentence, sizeof sentence, "%.1024s %s", name, ending->cause.message);
    capture->totals.files_failed += ending->kind == ENDING_FAILED;
    capture->listener(capture->context, ending->kind, sentence);
}

static void refuse_link_type(struct ending *ending, uint32_t link_type)
{
    const char *name = pcap_datalink_val_to_name((int)link_type);
    ending->kind = ENDING_CLEAN;
    ending_fail(ending,
                "has the unsupported link type %" PRIu32 " (%s); capture on an Ethernet or IP "
                "interface, or relabel the file with `editcap -T`",
                link_type, name ? name : "unnamed");
}

/* Closes a file that has given all it will, and accounts for it. */
static void finish_file(struct capture *capture, struct file *file)
{
    struct reader *reader = file->reader;
    struct ending *ending = &reader->input.ending;
    if (file->frames > 0 && file->unknown_links == file->frames)
        refuse_link_type(ending, file->unknown_link_type);
    if (ending->kind == ENDING_INTERRUPTED)
        capture->interrupted = true;
    else if (ending->kind != ENDING_CLEAN)
        tell(capture, file, ending);

    capture->totals.files_read +=
        ending->kind != ENDING_FAILED || file->frames > file->unknown_links;
    capture->totals.untimed += reader->counts.untimed;
    capture->totals.dropped += reader->counts.dropped;
    capture->bytes_done += reader->input.position;
    reader_close(reader);
    file->reader = NULL;
}

/* Returns the descriptor, or -1 with the ending set. */
static int open_descriptor(const struct file *file, struct stat *status, struct ending *ending)
{
    const int descriptor = is_standard_input(file) ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                                   : user_path_open(file->path);
    if (descriptor < 0 || fstat(descriptor, status) != 0)
        ending_fail(
            ending, "cannot be opened: %s",
            user_path_problem(errno, errno == EMFILE
                                         ? "raise `ulimit -n`, or join the files with mergecap"
                                         : "check its name and permissions")
                .message);
    else if (S_ISDIR(status->st_mode))
        ending_fail(ending, "is a directory; name the capture files in it");
    else if (isatty(descriptor))
        ending_fail(ending, "is a terminal; pipe a capture in, or name a file");
    else
        return descriptor;
    if (descriptor >= 0)
        close(descriptor);
    return -1;
}

/* Opens a file at its first frame. False, with the file accounted for, if it has none. */
static bool start_file(struct capture *capture, struct file *file, struct stat *status)
{
    struct ending ending = {0};
    const int descriptor = open_descriptor(file, status, &ending);
    if (descriptor < 0) {
        tell(capture, file, &ending);
        return false;
    }
    file->reader = reader_open(descriptor);
    if (reader_next(file->reader, &file->frame))
        return true;
    finish_file(capture, file);
    return false;
}

static int compare_files(const void *left, const void *right)
{
    const struct file *a = left;
    const struct file *b = right;
    if (a->frame.time != b->frame.time)
        return a->frame.time < b->frame.time ? -1 : 1;
    return a->order < b->order ? -1 : 1;
}

/* Learns when a file starts. Only what cannot be opened again stays open. */
static void add_file(struct capture *capture, struct file file)
{
    struct stat status = {0};
    if (!start_file(capture, &file, &status))
        return;
    capture->has_pipe |= !S_ISREG(status.st_mode);
    capture->bytes_in_all += (uint64_t)status.st_size;
    if (S_ISREG(status.st_mode) && !is_standard_input(&file)) {
        reader_close(file.reader);
        file.reader = NULL;
    }
    ARRAY_PUSH(capture->files, file);
}

struct capture *capture_open(const char *const *paths, size_t count, capture_listener *listener,
                             void *context)
{
    struct capture *capture = memory_new(1, sizeof *capture);
    capture->listener = listener;
    capture->context = context;
    bool has_standard_input = false;
    for (size_t i = 0; i < count && !capture->interrupted; i++) {
        const struct file file = {.path = paths[i], .order = i};
        if (!is_standard_input(&file) || !has_standard_input)
            add_file(capture, file);
        has_standard_input |= is_standard_input(&file);
    }
    ARRAY_SORT(capture->files, compare_files);
    return capture;
}

struct capture_totals capture_close(struct capture *capture)
{
    ARRAY_EACH(file, capture->files) {
        if (file->reader)
            finish_file(capture, file);
    }
    const struct capture_totals totals = capture->totals;
    ARRAY_FREE(capture->files);
    ARRAY_FREE(capture->merging);
    free(capture);
    return totals;
}

/* Among the files being merged, the one whose frame comes next. Forgets finished ones. */
static struct file *earliest_merging(struct capture *capture)
{
    struct file *earliest = NULL;
    size_t kept = 0;
    for (size_t i = 0; i < capture->merging.count; i++) {
        struct file *file = capture->merging.items[i];
        if (!file->reader)
            continue;
        capture->merging.items[kept++] = file;
        if (!earliest || file->frame.time < earliest->frame.time)
            earliest = file;
    }
    capture->merging.count = kept;
    return earliest;
}

static struct file *choose_file(struct capture *capture)
{
    struct file *earliest = earliest_merging(capture);
    while (capture->started < capture->files.count && !capture->interrupted) {
        struct file *waiting = &capture->files.items[capture->started];
        if (earliest && earliest->frame.time <= waiting->frame.time)
            break;
        capture->started++;
        struct stat status = {0};
        if (waiting->reader || start_file(capture, waiting, &status)) {
            ARRAY_PUSH(capture->merging, waiting);
            earliest = waiting;
        }
    }
    return capture->interrupted ? NULL : earliest;
}

static void note_unknown(struct capture_totals *totals, const struct segment *segment)
{
    for (size_t i = 0; i < UNKNOWN_HEADERS_MOST; i++) {
        struct unknown_header *known = &totals->unknown[i];
        if (known->packets == 0)
            *known = (struct unknown_header){segment->unknown, 0, segment->frame};
        if (known->type.field == segment->unknown.field &&
            known->type.value == segment->unknown.value) {
            known->packets++;
            return;
        }
    }
}

bool capture_next(struct capture *capture, struct segment *segment, enum decoded *decoded)
{
    struct file *file = capture->current;
    if (file && !reader_next(file->reader, &file->frame))
        finish_file(capture, file);
    if (!file || !file->reader || capture->files.count > 1)
        file = capture->current = choose_file(capture);
    if (!file)
        return false;

    const uint64_t other_records = file->reader->counts.other_records;
    capture->number += 1 + other_records - file->other_records;
    file->other_records = other_records;
    file->frame.number = capture->number;
    file->frames++;

    *decoded = frame_decode(&file->frame, segment);
    capture->totals.packets++;
    capture->totals.decoded[*decoded]++;
    if (*decoded == DECODED_UNKNOWN_LINK) {
        file->unknown_links++;
        file->unknown_link_type = file->frame.link_type;
    } else if (*decoded == DECODED_UNKNOWN_HEADER) {
        note_unknown(&capture->totals, segment);
    }
    return true;
}

struct capture_progress capture_progress(const struct capture *capture)
{
    struct capture_progress progress = {
        .packets = capture->totals.packets,
        .bytes_read = capture->bytes_done,
        .bytes_in_all = capture->has_pipe ? 0 : capture->bytes_in_all,
    };
    ARRAY_EACH(file, capture->merging) {
        if ((*file)->reader)
            progress.bytes_read += (*file)->reader->input.position;
    }
    return progress;
}
