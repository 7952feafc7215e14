#include "net/targets/lists/ports.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define DIGITS "0123456789"

/* Whether "8,443" or "8 443" may be a spreadsheet's way to write 8443. */
static bool may_be_grouped(const char *text)
{
    const size_t thousands = strspn(text, DIGITS);
    const char *units = text + thousands + 1;
    return thousands >= 1 && thousands <= 2 && text[thousands] && strchr(",. ", text[thousands]) &&
           strspn(units, DIGITS) == 3 && !units[3] &&
           1000 * strtoul(text, NULL, 10) + strtoul(units, NULL, 10) <= UINT16_MAX;
}

/* Moves past a fraction of zeros, and the protocol. */
static const char *skip_suffix(const char *at)
{
    if (*at == '.' || *at == ',') {
        const size_t zeros = strspn(at + 1, "0");
        if (zeros && zeros == strspn(at + 1, DIGITS))
            at += 1 + zeros;
    }
    return strncasecmp(at, "/tcp", 4) == 0 ? at + 4 : at;
}

bool ports_parse(const char *text, struct ports *ports, struct error *error)
{
    ports->count = 0;
    if (may_be_grouped(text))
        return error_set(error,
                         "its port, '%s', may be one number or two; leave out the separator, or "
                         "put a semicolon between two ports",
                         text);
    for (const char *at = text; *at;) {
        const unsigned long port = strtoul(at, NULL, 10);
        const size_t digits = strspn(at, DIGITS);
        at = skip_suffix(at + digits);
        const size_t gap = strspn(at, ",;| \n");
        if (!digits || (*at && !gap) || port == 0 || port > UINT16_MAX)
            return error_set(error, "its port, '%.20s', must be a number from 1 to 65535", text);
        if (ports->count == PORTS_A_FIELD)
            return error_set(error, "it has over %d ports; share them among several rows",
                             PORTS_A_FIELD);
        ports->items[ports->count++] = (uint16_t)port;
        at += gap;
    }
    return true;
}
