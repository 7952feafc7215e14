#include "net/targets/lists/bare_row.h"

#include <ctype.h>

#include "net/targets/target.h"

#define REMEDY "write one target a line, or give the CSV a header with columns named host and port"

/* In order of how surely a field that looks so is the host. */
enum look {
    LOOK_EMPTY,
    LOOK_OTHER,
    LOOK_NUMBER,
    LOOK_WORD,
    LOOK_NAME, /* with a dot, a port or a scheme */
    LOOK_ADDRESS,
};

static enum look look_of(const char *field)
{
    struct target target;
    if (!*field)
        return LOOK_EMPTY;
    if (!target_parse(field, &target, &(struct error){""}))
        return isdigit((unsigned char)field[*field == '-']) ? LOOK_NUMBER : LOOK_OTHER;
    if (address_is_set(&target.address))
        return LOOK_ADDRESS;
    return strpbrk(field, ".:") ? LOOK_NAME : LOOK_WORD;
}

static bool find_host(const struct row *row, size_t *host, struct error *error)
{
    enum look best = LOOK_EMPTY;
    size_t rivals = 0;
    bool has_bad_address = false;
    for (size_t column = 0; column < row->fields.count; column++) {
        const char *field = row->fields.items[column];
        const enum look look = look_of(field);
        has_bad_address |= look == LOOK_NUMBER && strchr(field, '.') != strrchr(field, '.');
        rivals = look > best ? 0 : rivals + (look == best);
        if (look > best) {
            best = look;
            *host = column;
        }
    }
    /* A label must not be probed in place of a mistyped address, nor be taken from a title. */
    if (best < LOOK_WORD || (best == LOOK_WORD && (has_bad_address || *host > 0)))
        return error_set(error, "no field of it is clearly a host; " REMEDY);
    return !rivals || error_set(error, "several of its fields may be the host; " REMEDY);
}

bool bare_row_parse(const struct row *row, struct bare_row *found, struct error *error)
{
    size_t host = 0;
    if (!find_host(row, &host, error))
        return false;
    *found = (struct bare_row){.host = row->fields.items[host], .port = ""};
    size_t numbers_before = 0;
    size_t numbers_after = 0;
    for (size_t column = 0; column < row->fields.count; column++) {
        const char *field = row->fields.items[column];
        const bool is_number = look_of(field) == LOOK_NUMBER;
        numbers_before += is_number && column < host;
        numbers_after += is_number && column > host;
        if (is_number && column > host)
            found->port = field;
        else if (*field && column != host && !found->unread)
            found->unread = field;
    }
    /* A number before the host counts the rows, if the port follows the host at once. */
    if (numbers_after > 1 || (numbers_before && look_of(row_field(row, host + 1)) != LOOK_NUMBER))
        return error_set(error, "it is unclear which of its numbers is a port; " REMEDY);
    if (look_of(found->host) == LOOK_WORD && found->unread)
        return error_set(error, "no field of it is clearly a host; " REMEDY);
    return true;
}
