#include "base/moment.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/array.h"

enum {
    EPOCH_YEAR = 70, /* as struct tm counts */
    LAST_YEAR = 360, /* an instant ends in 2262 */
    MOST_EPOCH_DIGITS = 10,
    MOST_ZONE_HOURS = 14,
};

static const char decimal_digits[] = "0123456789";

/* A longer form comes before any that is its beginning. */
static const struct {
    const char *format;
    enum moment_kind kind;
} forms[] = {
    {"%Y-%m-%dT%H:%M:%S", MOMENT_DATE}, /* RFC 3339 */
    {"%Y-%m-%d %H:%M:%S", MOMENT_DATE}, /* tprobe's reports */
    {"%Y-%m-%dT%H:%M", MOMENT_DATE},
    {"%Y-%m-%d %H:%M", MOMENT_DATE},
    {"%Y-%m-%d", MOMENT_DATE},
    {"%Y/%m/%d %H:%M:%S", MOMENT_DATE},     /* nginx's error log, Go */
    {"%d/%b/%Y:%H:%M:%S", MOMENT_DATE},     /* access logs */
    {"%d %b %Y %H:%M:%S", MOMENT_DATE},     /* redis */
    {"%a, %d %b %Y %H:%M:%S", MOMENT_DATE}, /* HTTP */
    {"%b %d, %Y %H:%M:%S", MOMENT_DATE},    /* Wireshark */
    {"%b %d %H:%M:%S", MOMENT_DAY_OF_YEAR}, /* syslog */
    {"%H:%M:%S", MOMENT_TIME_OF_DAY},       /* tcpdump */
    {"%H:%M", MOMENT_TIME_OF_DAY},
};

/* Adds ".25" or ",25" to `rest`, if the text begins with one, and returns what follows. */
static const char *scan_fraction(const char *text, duration *rest)
{
    if ((*text != '.' && *text != ',') || !isdigit((unsigned char)text[1]))
        return text;
    duration place = SECOND;
    for (text++; isdigit((unsigned char)*text); text++) {
        place /= 10;
        *rest += place * (*text - '0');
    }
    return text;
}

/* Other zones' abbreviations are ambiguous, so they are refused. */
static bool parse_zone(const char *text, struct moment *moment)
{
    text += strspn(text, " ");
    moment->has_zone = *text != '\0';
    if (strncasecmp(text, "UTC", 3) == 0 || strncasecmp(text, "GMT", 3) == 0)
        text += 3;
    if (!*text)
        return true;
    struct tm zone = {0};
    const char *end = strptime(text, "%z", &zone);
    moment->rest -= zone.tm_gmtoff * SECOND;
    return end && !*end && labs(zone.tm_gmtoff) * SECOND <= MOST_ZONE_HOURS * HOUR;
}

static bool parse_epoch(const char *text, struct moment *moment)
{
    text += *text == '@';
    const size_t digits = strspn(text, decimal_digits);
    if (digits == 0 || digits > MOST_EPOCH_DIGITS)
        return false;
    const time_t seconds = (time_t)strtoll(text, NULL, 10);
    *moment = (struct moment){.kind = MOMENT_DATE, .has_zone = true};
    return !*scan_fraction(text + digits, &moment->rest) && gmtime_r(&seconds, &moment->fields);
}

static bool parse_calendar(const char *text, struct moment *moment)
{
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        /* A leap year, so that a 29 February without a year is a day. */
        *moment = (struct moment){.kind = forms[i].kind, .fields = {.tm_year = 100, .tm_mday = 1}};
        const char *end = strptime(text, forms[i].format, &moment->fields);
        if (end && parse_zone(scan_fraction(end, &moment->rest), moment))
            return true;
    }
    return false;
}

/* strptime() takes 31 February, and timegm() moves it into March. */
static bool is_real_day(struct tm fields)
{
    const int month = fields.tm_mon;
    fields.tm_sec = 0;
    timegm(&fields);
    return fields.tm_mon == month && fields.tm_year >= EPOCH_YEAR && fields.tm_year <= LAST_YEAR;
}

bool moment_parse(const char *text, struct moment *moment)
{
    text += strspn(text, " [");
    size_t length = strlen(text);
    while (length > 0 && strchr(" ]", text[length - 1]))
        length--;
    char *bare = memory_copy_text(text);
    bare[length] = '\0';

    bool valid = false;
    if (parse_epoch(bare, moment) || parse_calendar(bare, moment)) {
        valid = is_real_day(moment->fields);
    } else if (*bare == '+') {
        *moment = (struct moment){.kind = MOMENT_OFFSET};
        valid = duration_parse(bare + 1, &moment->rest);
    }
    free(bare);
    return valid;
}

/* In the year or on the day of `start`, moved by `step` of them. */
static instant instant_near(const struct moment *moment, instant start, int step)
{
    const time_t seconds = (time_t)(start / SECOND);
    struct tm today = {0};
    (moment->has_zone ? gmtime_r : localtime_r)(&seconds, &today);
    struct tm fields = moment->fields;
    if (moment->kind == MOMENT_DAY_OF_YEAR)
        fields.tm_year = today.tm_year + step;
    if (moment->kind == MOMENT_TIME_OF_DAY) {
        fields.tm_year = today.tm_year;
        fields.tm_mon = today.tm_mon;
        fields.tm_mday = today.tm_mday + step;
    }
    fields.tm_year = fields.tm_year < LAST_YEAR ? fields.tm_year : LAST_YEAR;
    fields.tm_isdst = -1;
    return (moment->has_zone ? timegm(&fields) : mktime(&fields)) * SECOND + moment->rest;
}

instant moment_resolve(const struct moment *moment, instant start, instant otherwise)
{
    if (moment->kind == MOMENT_NONE)
        return otherwise;
    if (moment->kind == MOMENT_OFFSET)
        return time_min(start, NEVER - moment->rest) + moment->rest;
    instant nearest = instant_near(moment, start, 0);
    for (int step = -1; step <= 1; step += 2) {
        const instant other = instant_near(moment, start, step);
        if (llabs(other / SECOND - start / SECOND) < llabs(nearest / SECOND - start / SECOND))
            nearest = other;
    }
    return nearest;
}
