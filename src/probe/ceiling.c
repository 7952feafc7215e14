#include "probe/ceiling.h"

enum {
    RETEST_GROWTH = 4,
    /* A ceiling rises as other clients leave. So one that is confirmed, or met a second time, is
     * not forgotten at once. */
    MOST_RAISES = 4,
    LEAST_TO_SHARE = 3, /* of fewer places than this, none can be spared */
    MOST_DOUBLINGS = 7, /* of a pause, to 16 s */
};

#define FIRST_RETEST (500 * MILLISECOND)
#define FIRST_PAUSE (125 * MILLISECOND)
/* As long as the window of common rate limits. */
#define LONGEST_REFUSAL MINUTE

static void raise_ceiling(struct ceiling *ceiling, struct load load)
{
    ceiling->height = ceiling->raises_left ? load.others + 1 : 0;
    ceiling->raises_left -= ceiling->raises_left > 0;
    ceiling->confirmed &= ceiling->height > 0;
}

void ceiling_note_admission(struct ceiling *ceiling, struct load load)
{
    if (load.time > ceiling->admitted.time)
        ceiling->admitted = load;
    const bool above = ceiling->height && load.others >= ceiling->height;
    if (ceiling->height || load.others >= ceiling->refused_from)
        ceiling->refusals = 0;
    if (above)
        raise_ceiling(ceiling, load);
}

static void confirm(struct ceiling *ceiling, instant now)
{
    if (!ceiling->confirmed || ceiling->height < ceiling->confirmed_at)
        ceiling->confirmed_at = ceiling->height;
    if (!ceiling->confirmed || !ceiling->votes) {
        ceiling->usual = ceiling->height;
        ceiling->votes = 0;
    }
    ceiling->votes = ceiling->usual == ceiling->height ? ceiling->votes + 1 : ceiling->votes - 1;
    ceiling->confirmed = true;
    ceiling->raises_left = MOST_RAISES;
    ceiling->retest_interval *= RETEST_GROWTH;
    ceiling->retest = now + ceiling->retest_interval;
}

static void lower(struct ceiling *ceiling, instant now)
{
    if (!ceiling->height) {
        ceiling->retest_interval = FIRST_RETEST;
        ceiling->raises_left = ceiling->retest ? MOST_RAISES : 0;
    }
    ceiling->height = (unsigned)time_max(ceiling->refused_from, 1);
    ceiling->retest = now + ceiling->retest_interval;
    ceiling->paused_until =
        now + (FIRST_PAUSE << time_min(ceiling->refusals - CEILING_REFUSALS, MOST_DOUBLINGS));
    ceiling->shut =
        ceiling->refusals > 2 * CEILING_REFUSALS && now - ceiling->refused_since >= LONGEST_REFUSAL;
}

void ceiling_note_refusal(struct ceiling *ceiling, struct load load, enum setback sign, instant now)
{
    const bool was_loss =
        ceiling->admitted.time > load.time && ceiling->admitted.others >= load.others;
    if (was_loss || ceiling->shut)
        return;
    /* What raised it may have been a connection of ours that the target had already dropped. */
    if (ceiling->confirmed && load.others >= ceiling->confirmed_at && load.others < ceiling->height)
        ceiling->height = load.others;
    if (ceiling->height && load.others >= ceiling->height) {
        if (load.time >= ceiling->retest)
            confirm(ceiling, now);
        return;
    }
    ceiling->sign = sign;
    if (!ceiling->refusals)
        ceiling->refused_since = now;
    if (!ceiling->refusals++ || load.others < ceiling->refused_from)
        ceiling->refused_from = load.others;
    if (ceiling->refusals >= CEILING_REFUSALS)
        lower(ceiling, now);
}

unsigned ceiling_limit(const struct ceiling *ceiling)
{
    if (!ceiling->height)
        return CEILING_NONE;
    return ceiling->height - (ceiling->confirmed && ceiling->height >= LEAST_TO_SHARE);
}

instant ceiling_admits(const struct ceiling *ceiling, unsigned open)
{
    if (open < ceiling_limit(ceiling))
        return ceiling->paused_until;
    return open <= ceiling->height ? time_max(ceiling->retest, ceiling->paused_until) : NEVER;
}
