#include "cli/options/option_values.h"

#include <ctype.h>
#include <errno.h>
#include <strings.h>

#include "base/text.h"
#include "base/user_path.h"
#include "probe/plan.h"

/* The readers share one signature, and few need all of it. */
#define READER(name)                                                                               \
    bool name(const struct option_row *row __attribute__((unused)),                                \
              const char *text __attribute__((unused)), void *field,                               \
              struct error *error __attribute__((unused)))

READER(read_flag)
{
    *(bool *)field = true;
    return true;
}

READER(read_text)
{
    *(const char **)field = text;
    return true;
}

READER(read_texts)
{
    ARRAY_PUSH(*(text_list *)field, text);
    return true;
}

READER(read_settings)
{
    const char *equals = strchr(text, '=');
    if (!equals || equals == text || !equals[1])
        return error_set(error, "write KEY=VALUE, such as net.ipv4.tcp_retries2=8");
    return read_texts(row, text, field, error);
}

/* Reads digits only, and returns what follows them; NULL if there are none or too many. */
static const char *scan_count(const char *text, unsigned *count)
{
    const size_t digits = strspn(text, "0123456789");
    if (digits == 0 || digits > 9)
        return NULL;
    *count = (unsigned)strtoul(text, NULL, 10);
    return text + digits;
}

READER(read_count)
{
    unsigned *count = field;
    const char *end = scan_count(text, count);
    if (!end || *end || *count < row->least || *count > row->most)
        return error_set(error, "give a whole number from %lld to %lld", (long long)row->least,
                         (long long)row->most);
    return true;
}

READER(read_duration)
{
    duration *span = field;
    if (!duration_parse(text, span))
        return error_set(error, "give a duration such as 200ms, 30s or 20m");
    if (*span < row->least || *span > row->most)
        return error_set(error, "give a duration from %s to %s",
                         seconds_text(duration_seconds(row->least)).text,
                         seconds_text(duration_seconds(row->most)).text);
    return true;
}

static bool add_outage(duration_list *outages, duration span, struct error *error)
{
    ARRAY_EACH(known, *outages)
        if (*known == span)
            return true;
    if (outages->count == PLAN_MAX_OUTAGES)
        return error_set(error, "try at most %d outages in one run", PLAN_MAX_OUTAGES);
    ARRAY_PUSH(*outages, span);
    return true;
}

READER(read_outages)
{
    duration span = 0;
    return read_duration(row, text, &span, error) && add_outage(field, span, error);
}

READER(read_cuts)
{
    if (strcasecmp(text, "forever") == 0)
        return add_outage(field, NEVER, error);
    duration span = 0;
    if (!duration_parse(text, &span))
        return error_set(error, "give a duration such as 40s or 20m, or 'forever'");
    return read_outages(row, text, field, error);
}

READER(read_moment)
{
    return moment_parse(text, field) ||
           error_set(error, "give a time such as '2024-05-01 22:14:03 UTC', 22:14:03+02:00, "
                            "1714601643.5, or +90s from the first packet");
}

/* Reads each item of a list such as "80, 443". */
static bool read_each(option_reader *read, const struct option_row *row, const char *text,
                      void *field, struct error *error)
{
    char *copy = memory_copy_text(text);
    bool valid = true;
    for (char *rest = copy; rest && valid;) {
        const char *item = strsep(&rest, ",");
        valid = read(row, item + strspn(item, " "), field, error);
    }
    free(copy);
    return valid;
}

static READER(read_host)
{
    return prefix_set_add(field, text, error);
}

READER(read_hosts)
{
    return read_each(read_host, row, text, field, error);
}

static READER(read_port)
{
    unsigned port = 0;
    if (!read_count(row, text, &port, error))
        return false;
    ARRAY_PUSH(*(port_list *)field, (uint16_t)port);
    return true;
}

READER(read_ports)
{
    return read_each(read_port, row, text, field, error);
}

READER(read_percent)
{
    const size_t digits = strspn(text, "0123456789.");
    char *end = NULL;
    const double percent = strtod(text, &end);
    if (digits == 0 || end != text + digits || (*end && strcmp(end, "%") != 0) || percent >= 100)
        return error_set(error, "give a percentage from 0 to below 100, such as 5 or 0.5%%");
    *(double *)field = percent / 100;
    return true;
}

READER(read_address)
{
    if (!address_parse(text, field) || !address_is_set(field))
        return error_set(error, "give one of this machine's IPv4 or IPv6 addresses");
    return true;
}

READER(read_shard)
{
    struct shard *shard = field;
    const char *end = scan_count(text, &shard->index);
    end = end && *end == '/' ? scan_count(end + 1, &shard->count) : NULL;
    if (!end || *end || shard->index < 1 || shard->index > shard->count)
        return error_set(error, "write I/N with I from 1 to N, such as 2/4");
    return true;
}

static bool choose(const char *text, const char *const *names, size_t count, size_t *choice,
                   struct error *error)
{
    struct suggestion nearest = {.word = text};
    char list[256] = "";
    for (size_t i = 0; i < count; i++) {
        if (strcasecmp(text, names[i]) == 0) {
            *choice = i;
            return true;
        }
        suggestion_offer(&nearest, names[i]);
        const size_t used = strlen(list);
        snprintf(list + used, sizeof list - used, "%s%s", i ? ", " : "", names[i]);
    }
    if (nearest.name)
        return error_set(error, "did you mean '%s'? The choices are %s", nearest.name, list);
    return error_set(error, "choose one of %s", list);
}

READER(read_format)
{
    size_t choice = 0;
    const bool valid = choose(text, format_names, FORMAT_COUNT, &choice, error);
    *(enum report_format *)field = (enum report_format)choice;
    return valid;
}

READER(read_standard)
{
    size_t choice = 0;
    const bool valid = choose(text, standard_names, STANDARD_COUNT, &choice, error);
    *(enum standard *)field = (enum standard)choice;
    return valid;
}

READER(read_gate)
{
    size_t choice = 0;
    const bool valid =
        choose(text, gate_level_names + GATE_MUST, GATE_LEVEL_COUNT - GATE_MUST, &choice, error);
    *(enum gate_level *)field = (enum gate_level)(GATE_MUST + choice);
    return valid;
}

static READER(read_gate_name)
{
    char *name = memory_copy_text(text);
    for (char *letter = name; *letter; letter++)
        *letter = (char)tolower((unsigned char)*letter);
    gate_names_add(field, name);
    free(name);
    return true;
}

READER(read_gate_names)
{
    return read_each(read_gate_name, row, text, field, error);
}

READER(read_then)
{
    size_t choice = 0;
    const bool valid = choose(text, failover_names, FAILOVER_COUNT, &choice, error);
    *(enum failover *)field = (enum failover)choice;
    return valid;
}

static READER(read_experiment)
{
    const char *names[32];
    size_t count = 0;
    for (; count < COUNT_OF(names) && experiment_name(count); count++)
        names[count] = experiment_name(count);
    size_t choice = 0;
    const bool valid = choose(text, names, count, &choice, error);
    *(uint32_t *)field |= UINT32_C(1) << choice;
    return valid;
}

READER(read_experiments)
{
    return read_each(read_experiment, row, text, field, error);
}

/* Decodes the C escape that follows a backslash and steps over it. Negative if there is none. */
static int scan_escape(const char **text)
{
    static const char letters[] = "abefnrtv\\'\"?";
    static const char bytes[] = "\a\b\033\f\n\r\t\v\\'\"?";
    const char *letter = **text ? strchr(letters, **text) : NULL;
    if (letter) {
        ++*text;
        return bytes[letter - letters];
    }

    const bool hex = **text == 'x';
    *text += hex;
    char digits[4] = {0};
    size_t count = strspn(*text, hex ? "0123456789abcdefABCDEF" : "01234567");
    const size_t most = hex ? 2 : 3;
    count = count < most ? count : most;
    memcpy(digits, *text, count);
    *text += count;
    const long byte = strtol(digits, NULL, hex ? 16 : 8);
    return count > 0 && byte <= UINT8_MAX ? (int)byte : -1;
}

static bool check_request(const byte_list *request, struct error *error)
{
    if (request->count == 0)
        return error_set(error, "it is empty; use --banner for a server that speaks first");
    if (request->count > PLAN_MAX_REQUEST)
        return error_set(error, "a request may hold at most %d bytes", PLAN_MAX_REQUEST);
    return true;
}

READER(read_request)
{
    byte_list *request = field;
    request->count = 0;
    while (*text) {
        int byte = (uint8_t)*text++;
        if (byte == '\\')
            byte = scan_escape(&text);
        if (byte < 0)
            return error_set(error, "a backslash must begin an escape such as \\r, \\n, \\x00 "
                                    "or \\\\");
        ARRAY_PUSH(*request, (uint8_t)byte);
    }
    return check_request(request, error);
}

bool request_load(const char *path, byte_list *request, struct error *error)
{
    FILE *file = strcmp(path, "-") == 0 ? stdin : user_path_stream(path);
    if (!file)
        return error_set(error, "%s", user_path_problem(errno, "check the path").message);
    for (int byte = 0; request->count <= PLAN_MAX_REQUEST && (byte = getc(file)) != EOF;)
        ARRAY_PUSH(*request, (uint8_t)byte);
    const int failure = ferror(file) ? errno : 0;
    if (file != stdin)
        fclose(file);
    if (failure)
        return error_set(error, "%s; check the path", strerror(failure));
    return check_request(request, error);
}
