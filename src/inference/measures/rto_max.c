/* The cap on the RTO (paper 5.5). A plateau alone may be the end of a backoff
 * table, which moves with the base RTO. A cap is a level that stays put when
 * the sender is asked for different, longer timeouts. */
#include "inference/measures/measures.h"
#include "inference/measures/timer.h"

enum {
    MOST_WITNESSES = 256
};

#define LEVEL 0.15
/* Bases, or ages, that differ by this factor would not give one level by chance. */
#define DISTINCT 1.35
/* Gaps that are not this many times the jitter may look level although they double. */
#define CLEAR_OF_JITTER 8

/* A timeout that something held down. */
struct witness {
    const struct climb *climb;
    size_t index; /* of its first such gap */
    double level;
    /* The ladder's base RTO, or what an aged echo called for. */
    double demand_low, demand_high;
    bool by_echo;
    bool rose; /* the ladder climbed to the level */
};

typedef ARRAY(struct witness) witness_list;

static bool alike(const struct findings *findings, double a, double b)
{
    return numbers_agree(a, b, LEVEL, 2 * findings->jitter);
}

/* The same for a first gap, which may be a tick short. */
static bool first_alike(const struct findings *findings, double first, double level)
{
    return alike(findings, first, level) ||
           (first < level && alike(findings, fmin(first + findings->tick, level), level));
}

/* A sender that gives up early may reach its cap only once: its last gap fails to double. */
static bool ends_short(const struct findings *findings, const struct climb *climb, size_t index)
{
    const double *gaps = climb->gaps.items;
    return index > 2 && index == climb->gaps.count - 1 && gaps[index] > gaps[index - 1] &&
           alike(findings, 2 * gaps[index - 2], gaps[index - 1]) &&
           gaps[index] + 2 * findings->jitter < 1.65 * gaps[index - 1];
}

static void find_plateau(const struct findings *findings, const struct climb *climb,
                         witness_list *witnesses)
{
    const double *gaps = climb->gaps.items;
    const struct history *history = &climb->ladder->history;
    size_t found = 0;
    for (size_t i = 1; i < climb->gaps.count; i++) {
        const bool level = i > 1 ? alike(findings, gaps[i - 1], gaps[i])
                                 : climb->whole && first_alike(findings, gaps[0], gaps[1]);
        /* SunOS passes its cap once, and a lost resend at the cap looks the same. */
        const bool falls_back =
            i > 1 && alike(findings, gaps[i - 1], 2 * gaps[i]) && gaps[i] > gaps[i - 2];
        if ((level || falls_back || ends_short(findings, climb, i)) &&
            (!found || !alike(findings, gaps[found], gaps[i])))
            found = i;
    }
    /* Flat SYNs, or BSD's first small steps, are no plateau: the ladder climbs on. */
    const double last = ARRAY_LAST(climb->gaps);
    if (!found || (last > 1.3 * gaps[found] && found + 2 < climb->gaps.count &&
                   gaps[climb->gaps.count - 2] > 1.3 * gaps[found]))
        return;
    const bool carried = climb->ladder->backed_off && history->before.timeouts;
    if (!carried && !climb->fresh && !climb->late)
        return;
    const double base = carried ? duration_seconds(history->before.base) : gaps[0];
    ARRAY_PUSH(*witnesses,
               (struct witness){
                   .climb = climb,
                   .index = found,
                   .level = gaps[found],
                   /* A late original may be a resend; a coarse clock cuts a first gap short. */
                   .demand_low = climb->late ? base / 2 : base,
                   .demand_high = base + findings->tick,
                   .rose = gaps[found] > 1.5 * (base + findings->tick),
               });
}

static bool follows_aged_echo(const struct climb *climb)
{
    return climb->whole && climb->ladder->history.stimulus == STIMULUS_AGED_ECHO;
}

static void find_saturation(const struct climb *climb, witness_list *witnesses)
{
    const struct history *history = &climb->ladder->history;
    const double gap = climb->gaps.items[0];
    const double demand = estimate_rto(history->by_echo);
    /* A sender that ignores the echo waits at most twice its last gap. */
    if (follows_aged_echo(climb) && gap > 2.6 * duration_seconds(history->before.last_gap) &&
        gap < 0.9 * demand)
        ARRAY_PUSH(*witnesses, (struct witness){.climb = climb,
                                                .level = gap,
                                                .demand_low = demand,
                                                .demand_high = demand,
                                                .by_echo = true});
}

/* Delayed ACKs called for a longer timeout than this. On its own that may be another formula. */
static bool is_stretched_to(const struct findings *findings, const struct climb *climb,
                            double level)
{
    const struct history *history = &climb->ladder->history;
    return climb->fresh && history->stimulus == STIMULUS_DELAYED_ACKS &&
           history->sample_count > HISTORY_SAMPLES &&
           first_alike(findings, climb->gaps.items[0], level) &&
           climb->gaps.items[0] < 0.95 * estimate_rto(history->estimate);
}

static bool stands_at(const struct findings *findings, const struct witness *witness, double level)
{
    return witness->by_echo ? first_alike(findings, witness->level, level)
                            : alike(findings, witness->level, level);
}

/* Ladders that went past the level and did not come back to it, as a lost
 * resend or SunOS's one overshoot would. */
static size_t count_beyond(const struct findings *findings, double level)
{
    size_t count = 0;
    ARRAY_EACH(climb, findings->climbs)
        count += climb_is_data(climb) && (climb->whole || climb->gaps.count > 1) &&
                 ARRAY_LAST(climb->gaps) > 1.3 * level + findings->jitter;
    return count;
}

/* How many witnesses stand at this level, or 0 if they do not prove it a cap. */
static size_t support(const struct findings *findings, const witness_list *witnesses, double level)
{
    if (level < CLEAR_OF_JITTER * findings->jitter)
        return 0;
    double least[2] = {INFINITY, INFINITY}; /* of the demands: by ladder, by echo */
    double most[2] = {0, 0};
    size_t counts[2] = {0, 0};
    bool rose = false;
    bool data = false;
    size_t lower = 0; /* if echoes gave less, those at this level lost a resend */
    ARRAY_EACH(witness, *witnesses) {
        lower += witness->by_echo && witness->level + findings->tick < level / 1.3;
        if (!stands_at(findings, witness, level))
            continue;
        const size_t kind = witness->by_echo;
        least[kind] = fmin(least[kind], witness->demand_high);
        most[kind] = fmax(most[kind], witness->demand_low);
        counts[kind]++;
        rose |= witness->rose;
        data |= climb_is_data(witness->climb);
    }
    size_t echoes = 0;
    size_t stretched = 0;
    ARRAY_EACH(climb, findings->climbs) {
        echoes += follows_aged_echo(climb);
        stretched += is_stretched_to(findings, climb, level);
    }

    const struct measure *backoff = findings_measure(findings, MEASURE_BACKOFF);
    const bool backs_off = findings->sender.probed && backoff->low > 1.3;
    const bool by_bases = data && rose && (most[0] > DISTINCT * least[0] || stretched > 1);
    const bool from_the_start =
        data && backs_off && counts[0] > 1 && most[0] > level / 1.2 - findings->tick;
    const bool by_echoes = lower < 2 && 2 * counts[1] >= echoes && counts[1] > 1 &&
                           (most[1] > DISTINCT * least[1] || counts[0]);
    const size_t total = counts[0] + counts[1];
    return (by_bases || from_the_start || by_echoes) && 2 * count_beyond(findings, level) < total
               ? total
               : 0;
}

static struct measure measure_cap(struct findings *findings, const witness_list *witnesses,
                                  double level)
{
    /* Gaps of a plateau start in step with the sender's clock, and all have the
     * same slack. Those that start at random moments come closer to the truth. */
    numbers stepped = {0};
    numbers random = {0};
    ARRAY_EACH(witness, *witnesses) {
        if (!stands_at(findings, witness, level))
            continue;
        const struct climb *climb = witness->climb;
        const struct history *history = &climb->ladder->history;
        cite_gap(&findings->citations[MEASURE_RTO_MAX], climb, witness->index);
        if (witness->by_echo ||
            (witness->index == 1 && history->before.timeouts &&
             alike(findings, duration_seconds(history->before.last_gap), level)))
            ARRAY_PUSH(random, climb->gaps.items[0]);
        for (size_t i = witness->index; i && i < climb->gaps.count; i++)
            if (alike(findings, climb->gaps.items[i], level))
                ARRAY_PUSH(stepped, climb->gaps.items[i]);
    }
    const double plateau = numbers_quantile(&stepped, 0.3);
    const bool coarse = findings->tick > level / 100 && stepped.count;
    const bool by_plateau = coarse || !random.count || plateau < numbers_quantile(&random, 0);
    const double value = by_plateau ? plateau : numbers_quantile(&random, 0);

    const double high = fmin(plateau, numbers_low(&random) + findings->tick);
    const struct measure measure = measure_found(
        value,
        (value - findings->jitter) / (1 + findings->slack) - fmin(findings->tick, value / 16),
        high + findings->jitter, stepped.count + random.count,
        by_plateau                                  ? "plateau"
        : findings->sender.observed.timestamps_sent ? "aged-echo"
                                                    : "delayed-ack");
    ARRAY_FREE(stepped);
    ARRAY_FREE(random);
    return measure;
}

/* A lost resend joins two gaps into one, so a long gap counts in full only if
 * the next is as long, or other connections have one too. */
static double find_longest_wait(struct findings *findings)
{
    numbers lasts = {0};
    double longest = 0;
    ARRAY_EACH(climb, findings->climbs) {
        const double *gaps = climb->gaps.items;
        const size_t last = climb->gaps.count - 1;
        for (size_t i = !climb->whole; i < last; i++)
            longest = fmax(longest, fmin(gaps[i], gaps[i + 1]));
        if (last > 0 || (climb->whole && climb->ladder->probed))
            ARRAY_PUSH(lasts, gaps[last]);
    }
    /* Where packets are lost, most of the gaps that a joined one could stand among must agree. */
    const double top = numbers_quantile(&lasts, 1);
    size_t rivals = 0;
    ARRAY_EACH(gap, lasts)
        rivals += *gap > top / 3.3;
    const size_t needed =
        findings->sender.observed.losses ? (size_t)fmax(4, 0.6 * (double)rivals) : 2;
    if (lasts.count >= needed)
        longest = fmax(longest, lasts.items[lasts.count - needed]);
    ARRAY_FREE(lasts);
    return longest;
}

static struct measure bound_cap(struct findings *findings, bool plateau_seen)
{
    const double longest = findings->longest_wait;
    if (longest <= 0)
        return measure_unknown(why_unmeasured(findings, 0, "no ladder climbs far enough"));
    ARRAY_EACH(climb, findings->climbs)
        for (size_t i = 0; i < climb->gaps.count; i++)
            if (climb->gaps.items[i] == longest)
                cite_gap(&findings->citations[MEASURE_RTO_MAX], climb, i);
    const char *reason =
        plateau_seen ? "its timeouts level off, but that may be the end of a backoff table"
        : findings->sender.probed
            ? "its timeouts never levelled off; raise --max-time, or use --only stretch"
            : "its timeouts never levelled off";
    return measure_bound(KIND_AT_LEAST, fmax(0, longest - findings->jitter) / (1 + findings->slack),
                         reason);
}

static bool ends_level(const struct findings *findings, const struct climb *climb)
{
    const size_t count = climb->gaps.count;
    return count > 2 && alike(findings, climb->gaps.items[count - 2], findings->longest_wait) &&
           alike(findings, climb->gaps.items[count - 1], findings->longest_wait);
}

void measure_rto_max(struct findings *findings)
{
    witness_list witnesses = {0};
    ARRAY_EACH(climb, findings->climbs) {
        if (witnesses.count >= MOST_WITNESSES)
            break;
        find_plateau(findings, climb, &witnesses);
        find_saturation(climb, &witnesses);
    }
    findings->longest_wait = find_longest_wait(findings);

    size_t best = 0;
    double level = 0;
    bool plateau_seen = false;
    ARRAY_EACH(climb, findings->climbs)
        plateau_seen |= ends_level(findings, climb);
    ARRAY_EACH(witness, witnesses) {
        plateau_seen |= witness->rose && alike(findings, witness->level, findings->longest_wait);
        const size_t count = support(findings, &witnesses, witness->level);
        if (count > best) {
            best = count;
            level = witness->level;
        }
    }
    *findings_measure(findings, MEASURE_RTO_MAX) =
        best ? measure_cap(findings, &witnesses, level) : bound_cap(findings, plateau_seen);
    ARRAY_FREE(witnesses);
}
