#include "base/text.h"

#include <ctype.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/array.h"

char *text_format_list(const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    const int length = vsnprintf(NULL, 0, format, again);
    va_end(again);

    const size_t size = length > 0 ? (size_t)length + 1 : 1;
    char *text = memory_new(size, 1);
    vsnprintf(text, size, format, arguments);
    return text;
}

char *text_format(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = text_format_list(format, arguments);
    va_end(arguments);
    return text;
}

/* The length of the first character, or 0 if it is not UTF-8 (RFC 3629). */
static size_t decode(const char *text, uint32_t *code)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t *bytes = (const uint8_t *)text;
    *code = bytes[0];
    if (bytes[0] < 0x80)
        return 1;
    if (bytes[0] < 0xc0 || bytes[0] >= 0xf8)
        return 0;

    const size_t length = 2U + (bytes[0] >= 0xe0) + (bytes[0] >= 0xf0);
    *code &= 0x7fU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        *code = *code << 6 | (bytes[i] & 0x3fU);
    }
    const bool surrogate = *code >= 0xd800 && *code <= 0xdfff;
    return *code >= least[length] && *code <= 0x10ffff && !surrogate ? length : 0;
}

static bool is_control(uint32_t code)
{
    static const uint32_t ranges[][2] = {
        {0, 0x1f},        {0x7f, 0x9f},     {0x61c, 0x61c},   {0x200e, 0x200f},
        {0x2028, 0x202e}, {0x2066, 0x2069}, {0xfffe, 0xffff},
    };
    for (size_t i = 0; i < COUNT_OF(ranges); i++)
        if (code >= ranges[i][0] && code <= ranges[i][1])
            return true;
    return false;
}

static char *spell_out(const char *text, bool controls)
{
    enum {
        SPELLING = sizeof "\\xNN"
    };
    char *copy = memory_new(strlen(text) + 1, SPELLING - 1);
    for (char *end = copy; *text;) {
        uint32_t code = 0;
        const size_t length = decode(text, &code);
        if (length == 0 || (controls && is_control(code))) {
            end += snprintf(end, SPELLING, "\\x%02x", (uint8_t)*text++);
        } else {
            end = mempcpy(end, text, length);
            text += length;
        }
    }
    return copy;
}

char *text_valid(const char *text)
{
    return spell_out(text, false);
}

char *text_printable(const char *text)
{
    return spell_out(text, true);
}

/* Steps over one character and returns its columns. Wide scripts begin at U+1100. */
static size_t step(const char **text)
{
    uint32_t code = 0;
    const size_t length = decode(*text, &code);
    *text += length ? length : 1;
    return code >= 0x1100 ? 2 : 1;
}

size_t text_width(const char *text)
{
    size_t width = 0;
    while (*text)
        width += step(&text);
    return width;
}

size_t text_fit(const char *text, size_t width)
{
    size_t size = 0;
    size_t used = 0;
    for (const char *next = text; *next;) {
        used += step(&next);
        if (used > width)
            break;
        size = (size_t)(next - text);
    }
    return size;
}

enum {
    LONGEST_NAME = 32
};

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* The optimal string alignment distance. */
static size_t edit_distance(const char *a, const char *b)
{
    const size_t rows = strnlen(a, LONGEST_NAME);
    const size_t columns = strnlen(b, LONGEST_NAME);
    size_t cost[LONGEST_NAME + 1][LONGEST_NAME + 1] = {{0}};
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            cost[i][j] = smaller(smaller(cost[i - 1][j], cost[i][j - 1]) + 1,
                                 cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                cost[i][j] = smaller(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    }
    return cost[rows][columns];
}

void suggestion_offer(struct suggestion *suggestion, const char *name)
{
    const size_t length = strlen(suggestion->word);
    const size_t distance = edit_distance(suggestion->word, name);
    const bool begins = length >= 3 && strncasecmp(suggestion->word, name, length) == 0;
    const bool near = begins || distance <= (strlen(name) <= 4 ? 1U : 2U);
    if (near && (!suggestion->name || distance < suggestion->distance)) {
        suggestion->name = name;
        suggestion->distance = distance;
    }
}
