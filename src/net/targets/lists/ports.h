/* The port field of a list: "443", a spreadsheet's "443.0", "443/tcp", or several, as "80, 443". */
#ifndef TPROBE_NET_TARGETS_LISTS_PORTS_H
#define TPROBE_NET_TARGETS_LISTS_PORTS_H

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

enum {
    PORTS_A_FIELD = 32
};

struct ports {
    size_t count; /* 0 for an empty field */
    uint16_t items[PORTS_A_FIELD];
};

/* The error is a clause that names the fault and the remedy. */
bool ports_parse(const char *text, struct ports *ports, struct error *error);

#endif
