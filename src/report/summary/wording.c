#include "report/summary/wording.h"

#include <inttypes.h>
#include <math.h>
#include <time.h>

#include "base/text.h"
#include "base/time.h"
#include "report/summary/selection.h"

const char *const segment_labels[SEGMENT_KIND_COUNT] = {"SYN", "SYN-ACK", "data", "FIN"};
const char *const ladder_end_labels[END_COUNT] = {
    [END_OPEN] = "no end seen",
    [END_ACKED] = "acknowledged",
    [END_RESET] = "reset",
    [END_GAVE_UP] = "gave up",
};

/* People say "90 s", and a cap of "120 s" is known by that name. */
static const double least_spoken_in_minutes = 122.5;

/* Only a damaged file holds more, and its digits would not fit a column. */
static const double least_in_powers_of_ten = 1e7;

struct phrase phrase(const char *format, ...)
{
    struct phrase out;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(out.text, sizeof out.text, format, arguments);
    va_end(arguments);
    return out;
}

void phrase_append(struct phrase *phrase, const char *format, ...)
{
    const size_t used = strlen(phrase->text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(phrase->text + used, sizeof phrase->text - used, format, arguments);
    va_end(arguments);
}

struct phrase counted(uint64_t count, const char *one, const char *many)
{
    const struct phrase digits = phrase("%" PRIu64, count);
    struct phrase out = {""};
    for (const char *digit = digits.text; *digit; digit++)
        phrase_append(&out, "%s%c", digit != digits.text && strlen(digit) % 3 == 0 ? "," : "",
                      *digit);
    phrase_append(&out, " %s", count == 1 ? one : many);
    return out;
}

static struct phrase number_phrase(double value, enum unit unit)
{
    if (isnan(value))
        return phrase("-");
    if (fabs(value) >= least_in_powers_of_ten)
        return phrase("%.2g%s", value, unit == UNIT_SECONDS ? " s" : "");
    if (unit == UNIT_SECONDS)
        return phrase("%s", seconds_text(value).text);
    return unit == UNIT_COUNT ? phrase("%.0f", value) : phrase("%.3g", value);
}

struct phrase quantity_phrase(double value, enum unit unit)
{
    return unit == UNIT_SECONDS ? spoken_phrase(value) : number_phrase(value, unit);
}

struct phrase seconds_phrase(double seconds)
{
    return number_phrase(seconds, UNIT_SECONDS);
}

struct phrase spoken_phrase(double seconds)
{
    if (!(seconds >= least_spoken_in_minutes && seconds < least_in_powers_of_ten))
        return seconds_phrase(seconds);
    const long whole = lround(seconds);
    const bool in_hours = whole >= 60L * 60;
    const long small = in_hours ? whole / 60 : whole;
    struct phrase out = phrase("%ld %s", small / 60, in_hours ? "h" : "min");
    if (small % 60 > 0)
        phrase_append(&out, " %ld %s", small % 60, in_hours ? "min" : "s");
    return out;
}

struct phrase range_phrase(double low, double high, enum unit unit)
{
    /* "118 to 124 s" reads better than "118 s to 2 min 4 s". */
    if (unit == UNIT_SECONDS && low >= least_spoken_in_minutes)
        return phrase("%s to %s", spoken_phrase(low).text, spoken_phrase(high).text);
    struct phrase from = number_phrase(low, unit);
    const struct phrase to = number_phrase(high, unit);
    char *from_unit = strchr(from.text, ' ');
    const char *to_unit = strchr(to.text, ' ');
    if (from_unit && to_unit && (low == 0 || strcmp(from_unit, to_unit) == 0))
        *from_unit = '\0';
    return phrase("%s to %s", from.text, to.text);
}

struct phrase promise_phrase(double seconds)
{
    const double unseen = 0.05; /* what three digits round away in the table of measures */
    const double least_whole = 20;
    return spoken_phrase(seconds >= least_whole ? floor(seconds + unseen) : seconds);
}

struct phrase measure_phrase(const struct measure *measure, enum unit unit)
{
    if (measure->kind == KIND_UNKNOWN)
        return phrase("unknown");
    return phrase("%s%s", measure_kind_prefixes[measure->kind],
                  quantity_phrase(measure->value, unit).text);
}

struct phrase interval_phrase(const struct measure *measure, enum unit unit)
{
    if (!measure_is_known(measure) || isnan(measure->low) || isnan(measure->high) ||
        strcmp(quantity_phrase(measure->low, unit).text,
               quantity_phrase(measure->high, unit).text) == 0)
        return (struct phrase){""};
    return range_phrase(measure->low, measure->high, unit);
}

char *measure_detail(const struct measure *measure)
{
    const double visibly_more = 1.01; /* than the value, at three digits */
    struct phrase facts = {""};
    if (measure_is_known(measure) && measure->method)
        phrase_append(&facts, "; %s", measure->method);
    if (measure->limit != LIMIT_UNKNOWN)
        phrase_append(&facts, "; limit: %s", retry_limit_names[measure->limit]);
    if (measure_is_known(measure) && measure->uncapped > visibly_more * measure->value)
        phrase_append(&facts, "; uncapped %s", spoken_phrase(measure->uncapped).text);
    return text_format("%s%s%s", facts.text[0] ? facts.text + 2 : "",
                       facts.text[0] && measure->reason ? "; " : "",
                       measure->reason ? measure->reason : "");
}

struct phrase host_phrase(const struct result *result)
{
    const struct address_text address = address_text(&result->endpoint.address);
    const struct address_text endpoint = endpoint_text(&result->endpoint);
    if (!address_is_set(&result->endpoint.address) && result->target)
        return phrase("%s", result->target);
    if (!result->has_port)
        return phrase("%s (client)", address.text);
    if (!result->target || strcmp(result->target, address.text) == 0 ||
        strcmp(result->target, endpoint.text) == 0)
        return phrase("%s", endpoint.text);
    return phrase("%.300s (%s)", result->target, endpoint.text);
}

struct phrase frames_phrase(const frame_list *frames)
{
    enum {
        MOST_SHOWN = 12
    };
    struct phrase out = {""};
    for (size_t i = 0; i < frames->count && i < MOST_SHOWN; i++) {
        const char *lead = frames->count == 1 ? "frame " : "frames ";
        phrase_append(&out, "%s%" PRIu64, i ? ", " : lead, frames->items[i]);
    }
    if (frames->count > MOST_SHOWN)
        phrase_append(&out, " and %zu more", frames->count - MOST_SHOWN);
    return out;
}

bool rung_is_left_out(const struct result_ladder *ladder, size_t rung)
{
    enum {
        FIRST_SHOWN = 16,
        LAST_SHOWN = 3,
    };
    return ladder->gaps.count > FIRST_SHOWN + LAST_SHOWN + 1 && rung >= FIRST_SHOWN &&
           rung < ladder->gaps.count - LAST_SHOWN;
}

struct phrase gaps_phrase(const struct result_ladder *ladder)
{
    struct phrase out = {""};
    for (size_t rung = 0; rung < ladder->gaps.count; rung++) {
        if (!rung_is_left_out(ladder, rung))
            phrase_append(&out, "%s%s", rung ? ", " : "",
                          seconds_phrase(ladder->gaps.items[rung]).text);
        else if (!rung_is_left_out(ladder, rung - 1))
            phrase_append(&out, ", ...");
    }
    return out;
}

size_t count_verdicts(const struct result *result, enum verdict verdict)
{
    size_t count = 0;
    ARRAY_EACH(check, result->checks)
        count += check->verdict == verdict;
    return count;
}

struct phrase verdicts_phrase(const struct result *result)
{
    return phrase("%zu pass, %zu fail, %zu unknown", count_verdicts(result, VERDICT_PASS),
                  count_verdicts(result, VERDICT_FAIL), count_verdicts(result, VERDICT_UNKNOWN));
}

static bool is_of_own_standard(const struct result *result, const struct check *check)
{
    const size_t length = result->standard ? strlen(result->standard) : 0;
    return length > 0 && strncmp(check->rule, result->standard, length) == 0 &&
           check->rule[length] == '-';
}

struct phrase conformance_phrase(const struct result *result)
{
    static const char *const leads[CONFORMANCE_COUNT] = {
        [CONFORMANCE_UNKNOWN] = "Breaks no tested rule of",
        [CONFORMANCE_CONFORMS] = "Conforms to",
        [CONFORMANCE_DEVIATES] = "Deviates from",
        [CONFORMANCE_VIOLATES] = "Violates",
    };
    const char *standard = result->standard ? result->standard : "the rules";
    const bool is_rfc = strncmp(standard, "rfc", 3) == 0;
    bool judged = false;
    const char *foreign_failure = NULL;
    ARRAY_EACH(check, result->checks) {
        if (is_of_own_standard(result, check))
            judged |= check->verdict != VERDICT_UNKNOWN;
        else if (check->verdict == VERDICT_FAIL)
            foreign_failure = check->rule;
    }
    struct phrase out = phrase(
        "%s %s%.40s", judged ? leads[result->conformance] : "Too little evidence to judge by",
        is_rfc ? "RFC " : "", is_rfc ? standard + strlen("rfc") : standard);
    if (foreign_failure && result->conformance <= CONFORMANCE_CONFORMS)
        phrase_append(&out, ", but fails %.40s", foreign_failure);
    return out;
}

struct phrase capture_phrase(const struct capture_counts *capture)
{
    uint64_t skipped = 0;
    for (size_t i = DECODED_NOT_TCP + 1; i < DECODED_COUNT; i++)
        skipped += capture->skipped[i];

    struct phrase out = phrase("Read %s, %s", counted(capture->packets, "packet", "packets").text,
                               counted(capture->tcp_packets, "of them TCP", "of them TCP").text);
    if (skipped > 0)
        phrase_append(&out, "; %s", counted(skipped, "was unreadable", "were unreadable").text);
    if (capture->dropped > 0)
        phrase_append(&out, "; the capture had lost %s",
                      counted(capture->dropped, "packet", "packets").text);
    if (capture->evicted > 0)
        phrase_append(&out, "; %s dropped unfinished to save memory",
                      counted(capture->evicted, "connection was", "connections were").text);
    phrase_append(&out, ".");
    return out;
}

struct phrase date_phrase(double since_epoch)
{
    const double year_10000 = 253402300800;
    struct phrase out = {""};
    if (!(since_epoch >= 0 && since_epoch < year_10000))
        return out;
    const time_t seconds = (time_t)since_epoch;
    struct tm date;
    if (gmtime_r(&seconds, &date))
        strftime(out.text, sizeof out.text, "%Y-%m-%d %H:%M:%S UTC", &date);
    return out;
}

const char *rule_label(const struct result *result, const struct check *check)
{
    return check->rule + (is_of_own_standard(result, check) ? strlen(result->standard) + 1 : 0);
}

struct phrase ladder_name(const struct result *result, const struct result_ladder *ladder)
{
    if (ladder->role != ROLE_NONE && result_was_probed(result))
        return phrase("%s", ladder->role == ROLE_SFT_IDLE ? "last reply" : "application busy");
    return phrase("%s to %s", segment_labels[ladder->segment], endpoint_text(&ladder->dst).text);
}

struct phrase ladder_outcome(const struct result_ladder *ladder)
{
    struct phrase out = counted(ladder->gaps.count, "resend", "resends");
    if (ladder->timeouts == 0)
        phrase_append(&out, " (no timeout)");
    else if (ladder->timeouts != ladder->gaps.count)
        phrase_append(&out, " (%s)", counted(ladder->timeouts, "timeout", "timeouts").text);
    phrase_append(&out, " in %s, %s", spoken_phrase(ladder_span(ladder)).text,
                  ladder_end_labels[ladder->end]);
    return out;
}
