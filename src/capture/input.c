#include "capture/input.h"

#include "base/memory.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

_Static_assert(sizeof(off_t) >= 8, "captures over 2 GiB need -D_FILE_OFFSET_BITS=64");

enum {
    /* Enough to make system calls rare, and little enough to stay in the processor's cache. */
    WINDOW_SIZE = 64 * 1024
};

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Moves what is unconsumed to the front, and makes the window hold at least `size`. */
static void window_make_room(struct window *window, size_t size)
{
    if (window->start > 0) {
        window->end -= window->start;
        memmove(window->bytes, window->bytes + window->start, window->end);
        window->start = 0;
    }
    if (window->capacity < size) {
        window->capacity = size + WINDOW_SIZE;
        window->bytes = memory_resize(window->bytes, window->capacity, 1);
    }
}

static bool read_raw(struct input *input, struct window *window)
{
    const ssize_t count =
        read(input->descriptor, window->bytes + window->end, window->capacity - window->end);
    if (count < 0 && errno == EINTR)
        return ending_set(&input->ending, ENDING_INTERRUPTED);
    if (count < 0)
        return ending_fail(&input->ending, "cannot be read: %s", strerror(errno));
    window->end += (size_t)count;
    input->position += (size_t)count;
    return count > 0;
}

static bool read_packed(struct input *input, struct window *window)
{
    const size_t before = window->end;
    while (unpacker_run(input->unpacker, &input->packed, window, &input->ending)) {
        if (window->end > before)
            return true;
        if (input->packed.start < input->packed.end)
            continue;
        window_make_room(&input->packed, 1);
        if (read_raw(input, &input->packed))
            continue;
        if (!unpacker_is_between_streams(input->unpacker))
            ending_set(&input->ending, ENDING_CUT_OFF);
        break;
    }
    return false;
}

/* Appends to a window that has room. The last call may append some bytes, too. */
static void read_more(struct input *input, struct window *window)
{
    input->exhausted = !(input->unpacker ? read_packed : read_raw)(input, window);
}

bool input_fill(struct input *input, size_t size)
{
    window_make_room(&input->plain, size);
    while (input_buffered(input) < size && !input->exhausted)
        read_more(input, &input->plain);
    return input_buffered(input) >= size;
}

void input_open(struct input *input, int descriptor)
{
    *input = (struct input){.descriptor = descriptor};
    const uint8_t *magic = input_peek(input, UNPACK_MAGIC_SIZE);
    input->unpacker = magic ? unpacker_new(magic) : NULL;
    if (input->unpacker) {
        input->packed = input->plain;
        input->plain = (struct window){0};
    }
}

void input_close(struct input *input)
{
    unpacker_free(input->unpacker);
    free(input->plain.bytes);
    free(input->packed.bytes);
    close(input->descriptor);
}

bool input_skip(struct input *input, size_t size)
{
    while (size > 0 && input_peek(input, 1)) {
        const size_t step = smaller(size, input_buffered(input));
        input_consume(input, step);
        size -= step;
    }
    return size == 0;
}

size_t input_read(struct input *input, void *bytes, size_t size)
{
    const size_t buffered = smaller(size, input_buffered(input));
    if (buffered > 0) {
        memcpy(bytes, input->plain.bytes + input->plain.start, buffered);
        input_consume(input, buffered);
        return buffered;
    }
    struct window window = {.bytes = bytes, .capacity = size};
    if (size > 0 && !input->exhausted)
        read_more(input, &window);
    return window.end;
}
