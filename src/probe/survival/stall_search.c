#include "probe/survival/stall_search.h"

#include <math.h>
#include <stddef.h>

#define FIRST_LENGTH (2500 * MILLISECOND)
/* The last step comes this near to the age that a dead trial was last seen alive at. Another
 * connection's timers may run a little sooner. */
#define LAST_STEP_SHARE 0.95
/* A spare this much older than any other step is still near enough. */
#define LEEWAY 1.05

duration search_length(unsigned index)
{
    return FIRST_LENGTH << index;
}

void search_note_resumption(struct stall_search *search, unsigned index, duration stall)
{
    if (search->died)
        return;
    search->resumed[index] = stall;
    search->spares_wanted =
        (unsigned)time_max(search->spares_wanted, SPARES_PER_LENGTH * (index + 1));
}

void search_note_survival(struct stall_search *search, duration stall)
{
    if (!search->died)
        search->survived = time_max(search->survived, stall);
}

void search_note_death(struct stall_search *search, unsigned index, duration stall, bool resumed,
                       instant now)
{
    if (search->died)
        return;
    search->died = time_max(stall, 1);
    search->died_length = search_length(index);
    if (search->survived >= search_length(index)) /* its twin met another server */
        return;

    /* One that resumed was cut short by then for certain. Of any other it is still to be seen
     * whether the application outlasts the kernel. */
    const duration top = resumed ? stall : duration_scale(stall, LAST_STEP_SHARE);
    /* A shorter one that had died too would have shown it first. */
    const duration shorter =
        index && search->resumed[index - 1] < top ? search->resumed[index - 1] : 0;
    const duration known = time_max(search->survived, shorter);
    const duration bottom = known ? known : top / SEARCH_STEPS;
    const unsigned steps = resumed ? SEARCH_STEPS - 1 : SEARCH_STEPS;
    for (unsigned i = 0; i < steps && bottom && bottom < top; i++)
        search->open_steps[i] =
            duration_scale(bottom, pow((double)top / (double)bottom, (i + 1.0) / SEARCH_STEPS));
    search_assign(search, now);
    for (size_t i = 0; i < SEARCH_STEPS; i++)
        search->spares_wanted += search->open_steps[i] > 0;
}

void search_note_step(struct stall_search *search, duration stall, bool survived)
{
    if (survived)
        search->survived = time_max(search->survived, stall);
    else
        search->died = time_min(search->died, stall);
}

void search_assign(struct stall_search *search, instant now)
{
    for (size_t i = SEARCH_STEPS; i-- > 0;) {
        const duration oldest =
            duration_scale(search->open_steps[i], i + 1 < SEARCH_STEPS ? LEEWAY : 1);
        struct spare *best = NULL;
        for (struct spare *spare = search->spares; spare < search->spares + SEARCH_SPARES; spare++)
            if (spare->silent_since && !spare->step && now - spare->silent_since <= oldest &&
                (!best || spare->silent_since < best->silent_since))
                best = spare;
        if (best && search->open_steps[i]) {
            best->step = search->open_steps[i];
            search->open_steps[i] = 0;
        }
    }
}

void search_forget_trials(struct stall_search *search)
{
    search->running = 0;
    for (size_t i = 0; i < SEARCH_SPARES; i++)
        search->spares[i].silent_since = 0;
}

bool search_is_closed(const struct stall_search *search)
{
    return search->died || (search->begun && !search->running);
}

bool search_needs(const struct stall_search *search, duration stall)
{
    return stall > search->survived && stall < search->died;
}
