#include "net/wire/copies.h"

#include "base/array.h"
#include "base/random.h"

/* Ample for a busy kernel to pass a packet up, and a tenth of the usual least RTO: a resend that
 * takes another path may be the same in every byte. */
#define LONGEST_COPY_DELAY (20 * MILLISECOND)

static uint32_t digest_of(const struct segment *segment)
{
    const uint64_t words[] = {
        endpoint_hash(&segment->dst),
        (uint64_t)segment->seq << 32 | segment->ack,
        (uint64_t)segment->tsval << 32 | segment->length,
        (uint64_t)segment->ip_id << 32 | (uint64_t)segment->window << 16 | segment->flags,
    };
    uint64_t digest = endpoint_hash(&segment->src);
    for (size_t i = 0; i < COUNT_OF(words); i++)
        digest = random_next(&(struct random){digest ^ words[i]});
    return (uint32_t)digest;
}

bool copy_filter_admits(struct copy_filter *filter, const struct segment *segment,
                        unsigned interface)
{
    const uint32_t digest = digest_of(segment);
    struct sighting *first = &filter->slots[digest % COPY_FILTER_SLOTS];
    if (first->digest == digest && first->interface != interface &&
        segment->time - first->time < LONGEST_COPY_DELAY)
        return false;
    *first = (struct sighting){segment->time, digest, interface};
    return true;
}
