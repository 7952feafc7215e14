#include "net/targets/text_file.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "base/array.h"
#include "base/user_path.h"

/* In a pattern, x is any byte but zero: with no mark, the zeros of ASCII tell the encoding. */
static const struct {
    const char *pattern;
    size_t size;
    const char *name;
} encodings[] = {
    {"\xff\xfe\0\0", 4, "UTF-32LE"}, {"\0\0\xfe\xff", 4, "UTF-32BE"}, {"\xff\xfe", 2, "UTF-16LE"},
    {"\xfe\xff", 2, "UTF-16BE"},     {"x\0x\0", 4, "UTF-16LE"},       {"\0x\0x", 4, "UTF-16BE"},
};

/* No replacement is longer than what it replaces. */
static const struct {
    const char *from, *to;
} spellings[] = {
    {"\r\r\n", "\n"},      {"\r\n", "\n"}, {"\r", "\n"},
    {"\f", " "},           {"\x1a", ""}, /* the end of a DOS file */
    {"\xef\xbb\xbf", ""},                /* a byte-order mark, also where two files were joined */
    {"\xe2\x80\x8b", ""},                /* zero-width space */
    {"\xe2\x80\x8e", ""},                /* left-to-right mark */
    {"\xc2\xa0", " "},                   /* no-break space */
    {"\xe2\x80\xaf", " "},               /* narrow no-break space */
    {"\xe3\x80\x80", " "},               /* ideographic space */
};

const char *text_wide_encoding(const char *bytes, size_t size)
{
    for (size_t i = 0; i < COUNT_OF(encodings); i++) {
        const char *pattern = encodings[i].pattern;
        size_t same = 0;
        while (same < encodings[i].size && same < size &&
               (pattern[same] == 'x' ? bytes[same] != 0 : bytes[same] == pattern[same]))
            same++;
        if (same == encodings[i].size)
            return encodings[i].name;
    }
    return NULL;
}

/* `out` has room for twice the size. */
static bool convert(const char *encoding, const char *bytes, size_t *size, char *out)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return false;
    char *in = (char *)bytes;
    char *end = out;
    size_t room = 2 * *size;
    const bool converted = iconv(converter, &in, size, &end, &room) != (size_t)-1;
    iconv_close(converter);
    *size = (size_t)(end - out);
    return converted;
}

static void respell(char *text)
{
    char *out = text;
    for (const char *in = text; *in;) {
        size_t i = *in >= ' ' && *in <= '~' ? COUNT_OF(spellings) : 0;
        while (i < COUNT_OF(spellings) &&
               strncmp(in, spellings[i].from, strlen(spellings[i].from)) != 0)
            i++;
        if (i == COUNT_OF(spellings)) {
            *out++ = *in++;
            continue;
        }
        in += strlen(spellings[i].from);
        out = mempcpy(out, spellings[i].to, strlen(spellings[i].to));
    }
    *out = '\0';
}

char *text_decode(const char *bytes, size_t size, struct error *error)
{
    const char *encoding = text_wide_encoding(bytes, size);
    char *text = memory_new((encoding ? 2 * size : size) + 1, 1);
    if (!encoding)
        memcpy(text, bytes, size);
    if ((encoding && !convert(encoding, bytes, &size, text)) || strlen(text) < size) {
        error_set(error, "it is not text; save it as plain text or CSV, in UTF-8");
        free(text);
        return NULL;
    }
    respell(text);
    return text;
}

static char *read_stream(FILE *stream, struct error *error)
{
    const size_t limit = (size_t)TEXT_FILE_MAX_MIB << 20;
    char *bytes = NULL;
    size_t size = 0;
    for (size_t room = 1 << 16; size <= limit && !feof(stream) && !ferror(stream); room *= 2) {
        bytes = memory_resize(bytes, room + 1, 1);
        size += fread(bytes + size, 1, room + 1 - size, stream);
    }
    char *text = NULL;
    if (ferror(stream))
        error_set(error, "%s; check the name", strerror(errno));
    else if (size > limit)
        error_set(error, "it is over %d MiB; split it", TEXT_FILE_MAX_MIB);
    else
        text = text_decode(bytes ? bytes : "", size, error);
    free(bytes);
    return text;
}

char *text_file_read(const char *path, struct error *error)
{
    const bool is_stdin = strcmp(path, "-") == 0;
    FILE *stream = is_stdin ? stdin : user_path_stream(path);
    struct error cause;
    char *text = NULL;
    if (stream)
        text = read_stream(stream, &cause);
    else
        cause = user_path_problem(errno, "check the name");
    if (stream && !is_stdin)
        fclose(stream);
    if (!text)
        error_set(error, "cannot read %.250s: %.200s", is_stdin ? "standard input" : path,
                  cause.message);
    return text;
}

char *text_trim(char *text)
{
    text += strspn(text, " \t");
    size_t size = strlen(text);
    while (size > 0 && (text[size - 1] == ' ' || text[size - 1] == '\t'))
        size--;
    text[size] = '\0';
    return text;
}

char *text_without_comment(char *line)
{
    for (char *hash = strchr(line, '#'); hash; hash = strchr(hash + 1, '#')) {
        if (hash == line || hash[-1] == ' ' || hash[-1] == '\t') {
            *hash = '\0';
            break;
        }
    }
    return text_trim(line);
}
