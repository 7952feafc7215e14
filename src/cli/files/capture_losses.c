#include "cli/files/capture_losses.h"

#include <inttypes.h>
#include <stdio.h>

#include "cli/message.h"

#define ADVICE                                                                                     \
    ", first in frame %" PRIu64 "; if TCP is inside, cut the header out with `editcap -C`"

static void warn_of(uint64_t count, const char *noun, const char *rest)
{
    if (count > 0)
        warning("%" PRIu64 " %s%s %s", count, noun, count == 1 ? "" : "s", rest);
}

static void warn_of_unknown_headers(const struct capture_totals *totals)
{
    uint64_t unnamed = totals->decoded[DECODED_UNKNOWN_HEADER];
    for (size_t i = 0; i < UNKNOWN_HEADERS_MOST && totals->unknown[i].packets > 0; i++) {
        const struct unknown_header *header = &totals->unknown[i];
        char rest[200];
        snprintf(rest, sizeof rest,
                 header->type.field == FIELD_IP_PROTOCOL
                     ? "skipped for the unknown %s %u" ADVICE
                     : "skipped for the unknown %s 0x%04x" ADVICE,
                 header_field_names[header->type.field], header->type.value, header->first_frame);
        warn_of(header->packets, "packet", rest);
        unnamed -= header->packets;
    }
    warn_of(unnamed, "packet", "skipped for yet other unknown headers");
}

void warn_of_losses(const struct capture_totals *totals, uint64_t evicted)
{
    static const char *const reasons[DECODED_COUNT] = {
        [DECODED_BAD_TCP] = "skipped for a TCP header that is malformed or cut short",
        [DECODED_FRAGMENT] = "skipped: only the first fragment of a packet is read",
        [DECODED_CUT_OFF] = "skipped, cut short in the headers; capture with -s 256 or more",
        [DECODED_MALFORMED] = "skipped as malformed",
        [DECODED_ENCRYPTED] = "skipped as encrypted; capture inside the tunnel or on the host",
        [DECODED_UNKNOWN_LINK] = "skipped for an unsupported link type",
    };
    for (size_t i = 0; i < DECODED_COUNT; i++) {
        if (reasons[i])
            warn_of(totals->decoded[i], "packet", reasons[i]);
    }
    warn_of_unknown_headers(totals);
    warn_of(totals->untimed, "packet", "without a time stamp, so no timer shows there");
    warn_of(totals->dropped, "packet", "lost by the program that made the capture");
    warn_of(evicted, "connection",
            "forgotten while still open, to bound memory; filter or split the capture to follow "
            "them all");
}
