#include "packet/purpose.h"

#include <string.h>

enum {
    PURPOSE_MASK = 31
};

_Static_assert(PURPOSE_COUNT <= PURPOSE_MASK + 1, "a purpose must fit its bits");

static const char *const names[PURPOSE_COUNT] = {
    [PURPOSE_OTHER] = "other",
    [PURPOSE_DISCOVERY] = "discovery",
    [PURPOSE_OUTAGE] = "outage",
    [PURPOSE_LADDER] = "ladder",
    [PURPOSE_SYNACK] = "synack",
    [PURPOSE_AGED_ECHO] = "aged-echo",
    [PURPOSE_PRE_ACK] = "pre-ack",
    [PURPOSE_FIRST_DATA] = "first-data",
    [PURPOSE_SYN_LOSS] = "syn-loss",
    [PURPOSE_TICK] = "tick",
    [PURPOSE_NORMAL] = "normal",
    [PURPOSE_STRETCH] = "stretch",
    [PURPOSE_ADVANCED_ECHO] = "advanced-echo",
    [PURPOSE_STEADY] = "steady",
    [PURPOSE_ESTIMATOR] = "estimator",
    [PURPOSE_KARN] = "karn",
    [PURPOSE_QUIET] = "quiet",
    [PURPOSE_FLIGHT] = "flight",
    [PURPOSE_WAITING] = "waiting",
    [PURPOSE_DOWNLOAD] = "download",
    [PURPOSE_CONTROL] = "control",
    [PURPOSE_DEADLINE] = "deadline",
};

const char *purpose_name(enum purpose purpose)
{
    return names[purpose];
}

enum purpose purpose_named(const char *name)
{
    for (enum purpose purpose = 0; purpose < PURPOSE_COUNT; purpose++)
        if (strcmp(names[purpose], name) == 0)
            return purpose;
    return PURPOSE_OTHER;
}

uint16_t purpose_bits(enum purpose purpose, uint16_t random_bits)
{
    return (uint16_t)((random_bits & ~(unsigned)PURPOSE_MASK) | (unsigned)purpose);
}

enum purpose purpose_of(const struct segment *syn)
{
    const uint32_t number = syn->seq >> 16 & PURPOSE_MASK;
    return number < PURPOSE_COUNT ? (enum purpose)number : PURPOSE_OTHER;
}
