/* JSON text, built a token at a time. A capture may give very many senders, ladders and stalls, and
 * making jansson's values of them would take longer than reading it. */
#ifndef TPROBE_REPORT_DATA_JSON_BUFFER_H
#define TPROBE_REPORT_DATA_JSON_BUFFER_H

#include <jansson.h>
#include <stdio.h>

#include "result/result.h"

enum {
    JSON_EXACT_DIGITS = 15 /* so many survive being read and written again */
};

/* Start with only the stream set, and end with json_buffer_flush(). */
struct json_buffer {
    FILE *stream;
    size_t used;
    char bytes[4096];
};

void json_buffer_flush(struct json_buffer *buffer);

/* As it is, so never text from outside. */
static inline void json_add_bytes(struct json_buffer *buffer, const char *bytes, size_t size)
{
    if (size > sizeof buffer->bytes - buffer->used) {
        json_buffer_flush(buffer);
        fwrite(bytes, 1, size, buffer->stream);
        return;
    }
    memcpy(buffer->bytes + buffer->used, bytes, size);
    buffer->used += size;
}

static inline void json_add(struct json_buffer *buffer, const char *literal)
{
    json_add_bytes(buffer, literal, strlen(literal));
}

void json_add_whole(struct json_buffer *buffer, uint64_t number);

/* As json_from_number() has it. */
void json_add_number(struct json_buffer *buffer, double number);

/* As json_from_text() has it. */
void json_add_text(struct json_buffer *buffer, const char *text);

/* What jansson would write on one line, several times as fast. Keys are literals. */
void json_add_value(struct json_buffer *buffer, json_t *value, size_t digits);
void json_add_members(struct json_buffer *buffer, json_t *object, size_t digits); /* no braces */

/* Each of these adds a comma and a member, or nothing for NULL or NAN. A word is a literal. */
void json_add_word_member(struct json_buffer *buffer, const char *key, const char *word);
void json_add_text_member(struct json_buffer *buffer, const char *key, const char *text);
void json_add_number_member(struct json_buffer *buffer, const char *key, double number);
void json_add_time_member(struct json_buffer *buffer, const char *key, double seconds); /* in us */
void json_add_frames_member(struct json_buffer *buffer, const frame_list *frames);

/* "src", "sport", "dst" and "dport", with no comma before them. */
void json_add_ends(struct json_buffer *buffer, const struct endpoint *src,
                   const struct endpoint *dst);

#endif
