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

static int take_from_jansson(const char *bytes, size_t size, void *buffer)
{
    json_add_bytes(buffer, bytes, size);
    return 0;
}

/* ASCII keeps control characters, the 8-bit ones too, away from a terminal. */
static void add_by_jansson(struct json_buffer *buffer, const json_t *value, size_t digits)
{
    json_dump_callback(value, take_from_jansson, buffer,
                       JSON_ENCODE_ANY | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(digits));
}

void json_add_whole(struct json_buffer *buffer, uint64_t number)
{
    add_decimal(buffer, number, 0);
}

void json_add_number(struct json_buffer *buffer, double number)
{
    if (number >= PLAIN_LEAST && number < PLAIN_MOST) {
        add_decimal(buffer, (uint64_t)llround(number * 1e9), 9);
    } else if (!isfinite(number)) {
        json_add(buffer, "null");
    } else {
        json_t *value = json_from_number(number);
        add_by_jansson(buffer, value, JSON_EXACT_DIGITS);
        json_decref(value);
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

static bool needs_no_escape(const char *text, size_t length)
{
    size_t count = 0;
    while (count < length && text[count] >= ' ' && text[count] <= '~' && text[count] != '"' &&
           text[count] != '\\')
        count++;
    return count == length;
}

void json_add_text(struct json_buffer *buffer, const char *text)
{
    if (text && needs_no_escape(text, strlen(text))) {
        add_word(buffer, text);
        return;
    }
    json_t *value = json_from_text(text);
    add_by_jansson(buffer, value, JSON_EXACT_DIGITS);
    json_decref(value);
}

/* NOLINTBEGIN(misc-no-recursion): our own values, a few levels deep */
void json_add_members(struct json_buffer *buffer, json_t *object, size_t digits)
{
    const char *opening = "\"";
    for (void *member = json_object_iter(object); member;
         member = json_object_iter_next(object, member), opening = ", \"") {
        json_add(buffer, opening);
        json_add(buffer, json_object_iter_key(member));
        json_add(buffer, "\": ");
        json_add_value(buffer, json_object_iter_value(member), digits);
    }
}

void json_add_value(struct json_buffer *buffer, json_t *value, size_t digits)
{
    if (json_is_object(value)) {
        json_add(buffer, "{");
        json_add_members(buffer, value, digits);
        json_add(buffer, "}");
    } else if (json_is_array(value)) {
        json_add(buffer, "[");
        for (size_t i = 0; i < json_array_size(value); i++) {
            json_add(buffer, i > 0 ? ", " : "");
            json_add_value(buffer, json_array_get(value, i), digits);
        }
        json_add(buffer, "]");
    } else if (json_is_string(value) &&
               needs_no_escape(json_string_value(value), json_string_length(value))) {
        add_word(buffer, json_string_value(value));
    } else if (json_is_integer(value) && json_integer_value(value) >= 0) {
        json_add_whole(buffer, (uint64_t)json_integer_value(value));
    } else if (json_is_null(value)) {
        json_add(buffer, "null");
    } else {
        add_by_jansson(buffer, value, digits);
    }
}
/* NOLINTEND(misc-no-recursion) */

void json_add_word_member(struct json_buffer *buffer, const char *key, const char *word)
{
    if (!word)
        return;
    add_key(buffer, key);
    add_word(buffer, word);
}

void json_add_text_member(struct json_buffer *buffer, const char *key, const char *text)
{
    if (!text)
        return;
    add_key(buffer, key);
    json_add_text(buffer, text);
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
