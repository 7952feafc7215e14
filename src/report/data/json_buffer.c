#include "report/data/json_buffer.h"

#include <math.h>

#include "report/data/json.h"

/* Between these, a number is written with a point and no exponent, to the nanosecond. */
#define PLAIN_LEAST 1e-4
#define PLAIN_MOST 1e6

/* Seconds that can still be counted in microseconds. */
#define TIME_MOST 1e12

void json_buffer_flush(struct json_buffer *buffer)
{
    fwrite(buffer->bytes, 1, buffer->used, buffer->stream);
    buffer->used = 0;
}

void json_add_bytes(struct json_buffer *buffer, const char *bytes, size_t size)
{
    if (size > sizeof buffer->bytes - buffer->used) {
        json_buffer_flush(buffer);
        fwrite(bytes, 1, size, buffer->stream);
        return;
    }
    memcpy(buffer->bytes + buffer->used, bytes, size);
    buffer->used += size;
}

/* `units` are of the last of `decimals` places. Zeros at the end are left off. */
static void add_decimal(struct json_buffer *buffer, uint64_t units, int decimals)
{
    for (; decimals > 0 && units % 10 == 0; decimals--)
        units /= 10;
    char text[32];
    char *at = text + sizeof text;
    for (int place = 0; units > 0 || place <= decimals; place++, units /= 10) {
        if (place == decimals && place > 0)
            *--at = '.';
        *--at = (char)('0' + units % 10);
    }
    json_add_bytes(buffer, at, (size_t)(text + sizeof text - at));
}

void json_add_whole(struct json_buffer *buffer, uint64_t number)
{
    add_decimal(buffer, number, 0);
}

void json_add_number(struct json_buffer *buffer, double number)
{
    if (number >= PLAIN_LEAST && number < PLAIN_MOST) {
        add_decimal(buffer, (uint64_t)llround(number * 1e9), 9);
    } else {
        json_buffer_flush(buffer);
        json_print(buffer->stream, json_from_number(number));
    }
}

static void add_key(struct json_buffer *buffer, const char *key)
{
    json_add(buffer, ", \"");
    json_add(buffer, key);
    json_add(buffer, "\": ");
}

static void add_word(struct json_buffer *buffer, const char *word)
{
    json_add(buffer, "\"");
    json_add(buffer, word);
    json_add(buffer, "\"");
}

void json_add_word_member(struct json_buffer *buffer, const char *key, const char *word)
{
    if (!word)
        return;
    add_key(buffer, key);
    add_word(buffer, word);
}

void json_add_number_member(struct json_buffer *buffer, const char *key, double number)
{
    if (!isfinite(number))
        return;
    add_key(buffer, key);
    json_add_number(buffer, number);
}

void json_add_time_member(struct json_buffer *buffer, const char *key, double seconds)
{
    if (seconds >= 0 && seconds < TIME_MOST) {
        add_key(buffer, key);
        const double whole = floor(seconds);
        add_decimal(buffer, (uint64_t)whole * 1000000 + (uint64_t)llround((seconds - whole) * 1e6),
                    6);
    } else {
        json_add_number_member(buffer, key, seconds);
    }
}

void json_add_frames_member(struct json_buffer *buffer, const frame_list *frames)
{
    json_add(buffer, ", \"frames\": [");
    ARRAY_EACH(frame, *frames) {
        if (frame != frames->items)
            json_add(buffer, ", ");
        json_add_whole(buffer, *frame);
    }
    json_add(buffer, "]");
}

static void add_address(struct json_buffer *buffer, const struct address *address)
{
    if (address_is_set(address))
        add_word(buffer, address_text(address).text);
    else
        json_add(buffer, "null");
}

void json_add_ends(struct json_buffer *buffer, const struct endpoint *src,
                   const struct endpoint *dst)
{
    json_add(buffer, "\"src\": ");
    add_address(buffer, &src->address);
    add_key(buffer, "sport");
    json_add_whole(buffer, src->port);
    add_key(buffer, "dst");
    add_address(buffer, &dst->address);
    add_key(buffer, "dport");
    json_add_whole(buffer, dst->port);
}
