#include "cli/files/plain_text.h"

#include <errno.h>

#include "base/memory.h"
#include "net/targets/text_file.h"

enum {
    LONGEST_CHARACTER = 4 /* in bytes, in any of the encodings */
};

static size_t read_wide(struct plain_text *text, char *bytes, size_t size)
{
    struct input *input = &text->input;
    input_peek(input, LONGEST_CHARACTER);
    const size_t buffered = input_buffered(input);
    if (buffered == 0)
        return 0;
    char *from = (char *)input_peek(input, buffered);
    size_t left = buffered;
    size_t room = size;
    const bool stopped = iconv(text->converter, &from, &left, &bytes, &room) == (size_t)-1;
    input_consume(input, buffered - left);
    if (stopped && room == size && errno == EILSEQ)
        ending_fail(&input->ending, "has damaged UTF-16 text; save it again as UTF-8");
    return size - room;
}

static ssize_t read_plain(void *cookie, char *bytes, size_t size)
{
    struct plain_text *text = cookie;
    return (ssize_t)(text->is_wide ? read_wide(text, bytes, size)
                                   : input_read(&text->input, bytes, size));
}

void plain_text_open(struct plain_text *text, int descriptor)
{
    *text = (struct plain_text){0};
    input_open(&text->input, descriptor);
    const char *start = (const char *)input_peek(&text->input, LONGEST_CHARACTER);
    const char *encoding = start ? text_wide_encoding(start, LONGEST_CHARACTER) : NULL;
    if (encoding) {
        text->converter = iconv_open("UTF-8", encoding);
        text->is_wide = (intptr_t)text->converter != -1;
        if (!text->is_wide)
            ending_fail(&text->input.ending, "is in %s, which iconv lacks here; save it as UTF-8",
                        encoding);
    }
    text->stream =
        memory_checked(fopencookie(text, "r", (cookie_io_functions_t){.read = read_plain}));
}

void plain_text_close(struct plain_text *text)
{
    fclose(text->stream);
    if (text->is_wide)
        iconv_close(text->converter);
    input_close(&text->input);
}

bool plain_text_is_converted(const struct plain_text *text)
{
    return text->is_wide || text->input.unpacker;
}
