#include "net/targets/target.h"

#include <ctype.h>
#include <stdio.h>
#include <strings.h>

#include "base/array.h"
#include "net/wire/route.h"
#include "probe/protocols.h"

#define DIGITS "0123456789"

enum {
    HTTP_PORT = 80,
    HTTPS_PORT = 443,
    MAX_LABEL = 63,
};

static const char *const scheme_prefixes[] = {
    [SCHEME_NONE] = "",
    [SCHEME_HTTP] = "http://",
    [SCHEME_HTTPS] = "https://",
};

static bool parse_scheme(const char **text, struct target *target, struct error *error)
{
    for (enum scheme scheme = SCHEME_HTTP; scheme <= SCHEME_HTTPS; scheme++) {
        const size_t size = strlen(scheme_prefixes[scheme]);
        if (strncasecmp(*text, scheme_prefixes[scheme], size) == 0) {
            target->scheme = scheme;
            *text += size;
            return true;
        }
    }
    return !strstr(*text, "://") ||
           error_set(error, "only http:// and https:// URLs are understood; write HOST:PORT, with "
                            "--banner or --send for another protocol");
}

static bool parse_path(const char *text, struct target *target, struct error *error)
{
    if (*text == '\0')
        return true;
    if (target->scheme == SCHEME_NONE && text[0] == '/' && text[1] &&
        text[1 + strspn(text + 1, DIGITS)] == '\0')
        return error_set(error, "address ranges are not probed; name each host");
    if (target->scheme == SCHEME_NONE)
        return error_set(error, "a path needs a URL; put http:// or https:// in front");
    const size_t size = strcspn(text, "#");
    if (size >= TARGET_MAX_PATH)
        return error_set(error, "its path is over %d bytes; choose a shorter one",
                         TARGET_MAX_PATH - 1);
    snprintf(target->path, sizeof target->path, "%s%.*s", *text == '?' ? "/" : "", (int)size, text);
    return true;
}

static bool parse_port(const char *text, struct target *target, struct error *error)
{
    const unsigned long port = strtoul(text, NULL, 10);
    if (text[strspn(text, DIGITS)] != '\0' || port == 0 || port > UINT16_MAX)
        return error_set(error, "the port must be a number from 1 to 65535");
    target->port = (uint16_t)port;
    return true;
}

static bool parse_zone(const char *zone, struct target *target, struct error *error)
{
    /* A URL spells the percent sign %25 (RFC 6874). */
    if (target->scheme != SCHEME_NONE && strncmp(zone, "25", 2) == 0 && zone[2])
        zone += 2;
    if (!address_is_link_local(&target->address))
        return error_set(error, "only a link-local IPv6 address takes a %%zone; use -i instead");
    if (!*zone || strlen(zone) >= sizeof target->zone || strpbrk(zone, "%[]:"))
        return error_set(error, "its zone must name an interface, as in fe80::1%%eth0");
    memcpy(target->zone, zone, strlen(zone) + 1);
    return true;
}

static bool check_name(const char *name, struct error *error)
{
    for (const char *label = name; *label;) {
        const size_t size = strspn(label, "abcdefghijklmnopqrstuvwxyz-_" DIGITS);
        if (size == 0 || size > MAX_LABEL || (label[size] != '.' && label[size] != '\0'))
            return error_set(error, "it is neither a host name nor an address; write HOST, "
                                    "HOST:PORT, [IPV6]:PORT or a URL");
        const char *next = label + size + (label[size] == '.');
        /* Resolvers read 10.1, 010.0.0.1 and 0x7f as addresses that few would expect. */
        if (!*next && (strspn(label, DIGITS "-") == size || strncmp(label, "0x", 2) == 0))
            return error_set(error, "an IPv4 address is four numbers from 0 to 255, without "
                                    "leading zeros or ranges");
        label = next;
    }
    return true;
}

static bool parse_host(char *host, bool is_v6, struct target *target, struct error *error)
{
    char *zone = strchr(host, '%');
    if (zone)
        *zone++ = '\0';
    if (!*host)
        return error_set(error, "it has no host; write HOST, HOST:PORT, [IPV6]:PORT or a URL");
    if (strlen(host) > TARGET_MAX_HOST)
        return error_set(error, "a host name has at most %d characters", TARGET_MAX_HOST);
    for (size_t i = 0; host[i]; i++)
        target->host[i] = (char)tolower((unsigned char)host[i]);
    const bool numeric = address_parse(host, &target->address);
    if (is_v6 && (!numeric || !strchr(host, ':')))
        return error_set(error, "it is no IPv6 address; write one as 2001:db8::1, or with a port "
                                "as [2001:db8::1]:80");
    if (numeric && !address_is_set(&target->address))
        return error_set(error, "the unspecified address is no host; write ::1 for this machine");
    return (numeric || check_name(target->host, error)) &&
           (!zone || parse_zone(zone, target, error));
}

static bool parse_authority(char *text, struct target *target, struct error *error)
{
    if (strchr(text, '@'))
        return error_set(error,
                         "tprobe sends no user name or password; leave out the part up to @");
    char *colon = strchr(text, ':');
    if (*text != '[' && colon != strrchr(text, ':'))
        return parse_host(text, true, target, error);
    const bool bracketed = *text == '[';
    if (bracketed) {
        char *close = strchr(text, ']');
        if (!close || (close[1] != '\0' && close[1] != ':'))
            return error_set(error, "write an IPv6 address and its port as [2001:db8::1]:80");
        *close = '\0';
        colon = close[1] ? close + 1 : NULL;
    }
    if (colon)
        *colon = '\0';
    return parse_host(text + bracketed, bracketed, target, error) &&
           (!colon || parse_port(colon + 1, target, error));
}

static bool is_in_path(const char *text, const char *at)
{
    const char *scheme_end = strstr(text, "://");
    const char *path = scheme_end ? strchr(scheme_end + strlen("://"), '/') : NULL;
    return path && path < at;
}

static bool check_characters(const char *text, struct error *error)
{
    for (const unsigned char *at = (const void *)text; *at; at++) {
        if (*at > 0x7f)
            return error_set(error, "it is not ASCII; write a name in its xn-- form, and a path "
                                    "with %% escapes");
        if (*at == ' ' && is_in_path(text, (const char *)at))
            return error_set(error, "it holds a space; in a path, write that as %%20");
        if (!isgraph(*at))
            return error_set(error, "it holds a space or control character; write one target, as "
                                    "HOST, HOST:PORT, [IPV6]:PORT or a URL");
    }
    return true;
}

bool target_parse(const char *text, struct target *target, struct error *error)
{
    *target = (struct target){0};
    if (!check_characters(text, error) || !parse_scheme(&text, target, error))
        return false;
    char authority[TARGET_MAX_HOST + 32];
    const size_t size = strcspn(text, target->scheme == SCHEME_NONE ? "/" : "/?#");
    if (size >= sizeof authority)
        return error_set(error, "a host name has at most %d characters", TARGET_MAX_HOST);
    memcpy(authority, text, size);
    authority[size] = '\0';
    return parse_authority(authority, target, error) && parse_path(text + size, target, error);
}

struct target_text target_name(const struct target *target)
{
    const bool is_url = target->scheme != SCHEME_NONE;
    const bool brackets = strchr(target->host, ':') && (is_url || target->port);
    const char *percent = is_url ? "%25" : "%";
    char port[8] = "";
    if (target->port)
        snprintf(port, sizeof port, ":%u", target->port);
    struct target_text name;
    snprintf(name.text, sizeof name.text, "%.8s%s%s%s%s%s%s%s", scheme_prefixes[target->scheme],
             brackets ? "[" : "", target->host, *target->zone ? percent : "", target->zone,
             brackets ? "]" : "", port, target->path);
    return name;
}

struct target_text target_key(const struct target *target, bool tls)
{
    const struct address_text numeric = address_text(&target->address);
    const char *host = address_is_set(&target->address) ? numeric.text : target->host;
    const size_t size = strlen(host) - (host[strlen(host) - 1] == '.');
    struct target_text key;
    snprintf(key.text, sizeof key.text, "%.*s %s %u", (int)size, host, target->zone,
             target_port(target, tls));
    return key;
}

uint16_t target_port(const struct target *target, bool tls)
{
    if (target->port)
        return target->port;
    if (target->scheme != SCHEME_NONE)
        tls = target->scheme == SCHEME_HTTPS;
    return tls ? HTTPS_PORT : HTTP_PORT;
}

struct service target_service(const struct target *target, const struct service *asked)
{
    struct service service = *asked;
    service.host = target->host;
    service.path = *target->path ? target->path : "/";
    service.tls |= target->scheme == SCHEME_HTTPS;
    if (target->scheme == SCHEME_NONE)
        service_use_port(&service, target->port);
    return service;
}
