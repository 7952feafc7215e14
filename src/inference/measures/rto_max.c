/* A plateau alone may be the end of a backoff table, which moves with the base RTO. A cap is
 * a level that stays put when the sender is asked for different, longer timeouts. */
#include "inference/measures/rto_max.h"

#include "inference/reasons.h"

enum {
    MOST_WITNESSES = 256,
    FEWEST_UNDER_LOSS = 4, /* last gaps that would not all be joined ones */
};

/* A last step under this was cut short, whatever the slack. */
#define CUT_SHORT_STEP 1.65
/* A timeout under these shares of what an aged echo, or delayed ACKs, called for was held down. */
#define SHORT_OF_ECHO 0.9
#define SHORT_OF_SAMPLES 0.95
/* A first gap within this factor of the level started at it. */
#define STARTS_AT_LEVEL 1.2
/* The quantile of a plateau's gaps that is past the stray short ones, and has little slack. */
#define PLATEAU_QUANTILE 0.3
/* A joined gap is up to this many times its neighbours: 3, and slack. Of those within that
 * reach, this share must be as long. */
#define JOINED_GAP_REACH 3.3
#define AGREEING_SHARE 0.6
/* Bases, or ages, that differ by this factor would not give one level by chance. */
#define DISTINCT 1.35
/* The two ages of one round of echoes are within this factor, and those of two rounds are not. */
#define LIKE_AGES 1.65
/* Gaps that are not this many times the jitter may look level although they double. */
#define CLEAR_OF_JITTER 8

/* A timeout that something held down. */
struct witness {
    const struct series *series;
    size_t index; /* of its first such gap */
    double level;
    /* The ladder's base RTO, or what an aged echo called for. */
    double demand_low, demand_high;
    bool by_echo;
    bool rose; /* the ladder rose to the level */
};

typedef ARRAY(struct witness) witness_list;

static bool alike(const struct error_model *error, double a, double b)
{
    return numbers_agree(a, b, LEVEL_SHARE, 2 * error->jitter);
}

/* The same for a first gap, which may be a tick short. */
static bool first_alike(const struct error_model *error, double first, double level)
{
    return alike(error, first, level) ||
           (first < level && alike(error, fmin(first + error->tick, level), level));
}

/* A sender that gives up early may reach its cap only once: its last gap fails to double. */
static bool ends_short(const struct error_model *error, const struct series *series, size_t index)
{
    const double *gaps = series->gaps.items;
    return index > 2 && index == series->gaps.count - 1 && gaps[index] > gaps[index - 1] &&
           alike(error, 2 * gaps[index - 2], gaps[index - 1]) &&
           gaps[index] + 2 * error->jitter < CUT_SHORT_STEP * gaps[index - 1];
}

/* Three lost resends in a row join gaps of 1, 2 and 4, which look level with the next, of 8. */
static bool may_be_joined(const struct evidence *evidence, const struct series *series, size_t i)
{
    const double *gaps = series->gaps.items;
    return evidence_is_lossy(evidence) && gaps[i] > 2 * BEYOND_DOUBLING * gaps[i - 1];
}

/* A mere bound on the tick may be so wide that a doubling passes for a first gap cut short. Then
 * only a third gap tells. */
static bool starts_level(const struct error_model *error, const struct series *series)
{
    const double *gaps = series->gaps.items;
    const bool by_tick = error->tick_known || series->gaps.count > 2;
    return series->whole && (by_tick ? first_alike : alike)(error, gaps[0], gaps[1]);
}

static void find_plateau(const struct evidence *evidence, const struct error_model *error,
                         const struct series *series, witness_list *witnesses)
{
    const double *gaps = series->gaps.items;
    const struct history *history = &series->ladder->history;
    size_t found = 0;
    for (size_t i = 1; i < series->gaps.count; i++) {
        const bool level =
            i > 1 ? alike(error, gaps[i - 1], gaps[i]) && !may_be_joined(evidence, series, i - 1)
                  : starts_level(error, series);
        /* SunOS passes its cap once, and a lost resend at the cap looks the same. */
        const bool falls_back =
            i > 1 && alike(error, gaps[i - 1], 2 * gaps[i]) && gaps[i] > gaps[i - 2];
        if ((level || falls_back || ends_short(error, series, i)) &&
            (!found || !alike(error, gaps[found], gaps[i])))
            found = i;
    }
    /* Flat SYNs, or BSD's first small steps, are no plateau: the ladder rises on. */
    const double last = ARRAY_LAST(series->gaps);
    if (!found || (last > CLEAR_RISE * gaps[found] && found + 2 < series->gaps.count &&
                   gaps[series->gaps.count - 2] > CLEAR_RISE * gaps[found]))
        return;
    const bool carried = series->ladder->backed_off && history->before.timeouts;
    if (!carried && !series->fresh && !series->late)
        return;
    const double base = carried ? duration_seconds(history->before.base) : gaps[0];
    ARRAY_PUSH(*witnesses,
               (struct witness){
                   .series = series,
                   .index = found,
                   .level = gaps[found],
                   /* A late original may be a resend; a coarse clock cuts a first gap short. */
                   .demand_low = series->late ? base / 2 : base,
                   .demand_high = base + error->tick,
                   .rose = gaps[found] > MIDWAY_STEP * (base + error->tick),
               });
}

static bool follows_aged_echo(const struct series *series)
{
    return series->whole && series->ladder->history.stimulus == STIMULUS_AGED_ECHO;
}

static void find_saturation(const struct series *series, witness_list *witnesses)
{
    const struct history *history = &series->ladder->history;
    const double gap = series->gaps.items[0];
    const double demand = estimate_rto(history->by_echo);
    /* A sender that ignores the echo waits at most twice its last gap. */
    if (follows_aged_echo(series) &&
        gap > BEYOND_DOUBLING * duration_seconds(history->before.last_gap) &&
        gap < SHORT_OF_ECHO * demand)
        ARRAY_PUSH(*witnesses, (struct witness){.series = series,
                                                .level = gap,
                                                .demand_low = demand,
                                                .demand_high = demand,
                                                .by_echo = true});
}

/* Delayed ACKs called for a longer timeout than this. On its own that may be another formula. */
static bool is_stretched_to(const struct error_model *error, const struct series *series,
                            double level)
{
    const struct history *history = &series->ladder->history;
    return series->fresh && history->stimulus == STIMULUS_DELAYED_ACKS &&
           history->sample_count > HISTORY_SAMPLES &&
           first_alike(error, series->gaps.items[0], level) &&
           series->gaps.items[0] < SHORT_OF_SAMPLES * estimate_rto(history->estimate);
}

static bool stands_at(const struct error_model *error, const struct witness *witness, double level)
{
    return witness->by_echo ? first_alike(error, witness->level, level)
                            : alike(error, witness->level, level);
}

/* Whether the ladder passed the level by one doubling, and came back to it. */
static bool overshoots(const struct error_model *error, const struct series *series, double level)
{
    const double *gaps = series->gaps.items;
    for (size_t i = 1; i < series->gaps.count; i++)
        if (alike(error, gaps[i - 1], 2 * level) && alike(error, gaps[i], level))
            return true;
    return false;
}

/* Ladders that went past the level and did not come back to it, as a lost
 * resend or SunOS's one overshoot would. */
static size_t count_beyond(const struct evidence *evidence, const struct error_model *error,
                           double level)
{
    size_t returned = 0;
    ARRAY_EACH(series, evidence->series)
        returned += overshoots(error, series, level);
    /* If several came back, one that ended on that gap might have too. */
    const double reach = returned >= evidence_witnesses(evidence) ? BEYOND_DOUBLING : CLEAR_RISE;
    size_t count = 0;
    ARRAY_EACH(series, evidence->series)
        count += series_is_data(series) && (series->whole || series->gaps.count > 1) &&
                 ARRAY_LAST(series->gaps) > reach * level + error->jitter;
    return count;
}

/* Whether a ladder went on rising beyond the level, which no lost resend explains. */
static bool is_left_behind(const struct evidence *evidence, double level)
{
    ARRAY_EACH(series, evidence->series) {
        const double *gaps = series->gaps.items;
        size_t rises = 0;
        for (size_t i = 1; i < series->gaps.count && series_is_data(series); i++)
            rises += gaps[i - 1] > CLEAR_RISE * level && gaps[i] > LEAST_DOUBLING * gaps[i - 1];
        if (rises > evidence_is_lossy(evidence))
            return true;
    }
    return false;
}

/* The witnesses of one kind that stand at a level. */
struct gathering {
    size_t count;
    double least, most; /* of their demands */
    bool rose, data;    /* of any one */
    bool level_below;   /* another ladder starts level at a lower height, which is no cap either */
};

static struct gathering gather_at(const struct error_model *error, const witness_list *witnesses,
                                  double level, bool by_echo)
{
    struct gathering gathering = {.least = INFINITY};
    ARRAY_EACH(witness, *witnesses) {
        gathering.level_below |=
            !witness->by_echo && !witness->rose && witness->series->gaps.count > 2 &&
            series_is_data(witness->series) && CLEAR_RISE * witness->level + error->tick < level;
        if (witness->by_echo != by_echo || !stands_at(error, witness, level))
            continue;
        gathering.count++;
        gathering.least = fmin(gathering.least, witness->demand_high);
        gathering.most = fmax(gathering.most, witness->demand_low);
        gathering.rose |= witness->rose;
        gathering.data |= series_is_data(witness->series);
    }
    return gathering;
}

static bool has_distinct_demands(const struct gathering *gathering)
{
    return gathering->most > DISTINCT * gathering->least;
}

static bool is_proved_by_ladders(const struct evidence *evidence, const struct backoff *backoff,
                                 const struct gathering *ladders, double level)
{
    const struct error_model *error = &backoff->error;
    size_t stretched = 0;
    size_t overstretched = 0;
    ARRAY_EACH(series, evidence->series) {
        if (!is_stretched_to(error, series, level))
            continue;
        stretched++;
        overstretched += estimate_rto(series->ladder->history.estimate) > MIDWAY_STEP * level;
    }
    /* A backoff that restarts from a constant ends its table at one level from any base. */
    const bool from_bases = !backoff->short_step.seen;
    const bool backs_off = evidence->sender->probed && backoff->factor.measure.low > CLEAR_RISE;
    const bool by_bases =
        ladders->rose && ((from_bases && has_distinct_demands(ladders)) || stretched > 1);
    const bool from_the_start =
        backs_off && ladders->count > 1 && ladders->most > level / STARTS_AT_LEVEL - error->tick;
    /* A timer that never backs off can still be asked for more by samples. */
    const bool by_samples =
        backoff->factor.measure.high < CLEAR_RISE && ladders->count > 1 && overstretched > 1;
    return by_bases || ((from_the_start || by_samples) && !ladders->level_below);
}

/* Whether echoes gave this level as a rule, and not just where a resend was lost. A sender may
 * discard the oldest as implausible, so those far beyond the witnesses' ages do not count. */
static bool is_usual_after_echoes(const struct evidence *evidence, const struct error_model *error,
                                  const witness_list *witnesses, const struct gathering *echoes,
                                  double level)
{
    size_t lower = 0;
    ARRAY_EACH(witness, *witnesses)
        lower += witness->by_echo && witness->level + error->tick < level / CLEAR_RISE;
    size_t tried = 0;
    ARRAY_EACH(series, evidence->series)
        tried += follows_aged_echo(series) &&
                 estimate_rto(series->ladder->history.by_echo) < LIKE_AGES * echoes->most;
    return lower < 2 && 2 * echoes->count >= tried && echoes->count > 1;
}

/* How many witnesses stand at this level, or 0 if they do not prove it a cap. */
static size_t support(const struct evidence *evidence, const witness_list *witnesses, double level,
                      const struct backoff *backoff)
{
    const struct error_model *error = &backoff->error;
    if (level < CLEAR_OF_JITTER * error->jitter || is_left_behind(evidence, level))
        return 0;
    const struct gathering ladders = gather_at(error, witnesses, level, false);
    const struct gathering echoes = gather_at(error, witnesses, level, true);
    const bool by_ladders =
        (ladders.data || echoes.data) && is_proved_by_ladders(evidence, backoff, &ladders, level);
    const bool by_echoes = is_usual_after_echoes(evidence, error, witnesses, &echoes, level) &&
                           (has_distinct_demands(&echoes) || ladders.count);
    const size_t total = ladders.count + echoes.count;
    /* Only loss can make a ladder seem to pass a cap for good. */
    const size_t beyond = count_beyond(evidence, error, level);
    const bool holds = 2 * beyond < total && (beyond < 2 || evidence_is_lossy(evidence));
    return (by_ladders || by_echoes) && holds ? total : 0;
}

/* The shortest timeout after the oldest echoes, or NAN. A sender that takes in only part of an
 * echo's age may stop just short of its cap for the younger ones. */
static double least_after_oldest_echoes(const struct error_model *error,
                                        const witness_list *witnesses, double level)
{
    double oldest = 0;
    ARRAY_EACH(witness, *witnesses)
        if (witness->by_echo && stands_at(error, witness, level))
            oldest = fmax(oldest, witness->demand_low);
    double least = NAN;
    ARRAY_EACH(witness, *witnesses)
        if (witness->by_echo && stands_at(error, witness, level) &&
            witness->demand_low * LEVEL_STEP >= oldest)
            least = fmin(least, witness->level);
    return least;
}

static void drop_below(numbers *gaps, double least)
{
    size_t kept = 0;
    ARRAY_EACH(gap, *gaps)
        if (*gap >= least)
            gaps->items[kept++] = *gap;
    gaps->count = kept;
}

/* Gaps that lie further under the longest than slack explains were not at the cap, only near it. */
static void keep_highest_level(const struct error_model *error, numbers *stepped, numbers *random)
{
    numbers negated = {0};
    ARRAY_EACH(gap, *stepped)
        ARRAY_PUSH(negated, -*gap);
    ARRAY_EACH(gap, *random)
        ARRAY_PUSH(negated, -*gap);
    const double least = -numbers_low(&negated) / (1 + error->slack) - 2 * error_noise(error);
    ARRAY_FREE(negated);
    drop_below(stepped, least);
    drop_below(random, least);
}

static struct cited_measure measure_cap(const struct evidence *evidence,
                                        const struct error_model *error,
                                        const witness_list *witnesses, double level)
{
    /* Gaps of a plateau start in step with the sender's clock, and all have the
     * same slack. Those that start at random moments come closer to the truth. */
    struct cited_measure cap = {0};
    numbers stepped = {0};
    numbers random = {0};
    double highest = 0; /* of the plateaus: a backoff table may end just under the cap */

    ARRAY_EACH(witness, *witnesses) {
        if (!stands_at(error, witness, level))
            continue;
        const struct series *series = witness->series;
        const struct history *history = &series->ladder->history;
        cite_gap(&cap.citation, series, witness->index);

        if (witness->by_echo || (witness->index == 1 && history->before.timeouts &&
                                 alike(error, duration_seconds(history->before.last_gap), level)))
            ARRAY_PUSH(random, series->gaps.items[0]);
        for (size_t i = witness->index; i && i < series->gaps.count; i++) {
            const double gap = series->gaps.items[i];
            if (!alike(error, gap, level))
                continue;
            ARRAY_PUSH(stepped, gap);
            if (numbers_agree(gap, series->gaps.items[i - 1], 0, 2 * error->jitter))
                highest = fmax(highest, gap);
        }
    }
    keep_highest_level(error, &stepped, &random);
    const double plateau = numbers_quantile(&stepped, PLATEAU_QUANTILE);
    const bool coarse = error->tick > level / NEGLIGIBLE_TICKS && stepped.count;
    const bool by_plateau = coarse || !random.count || plateau < numbers_quantile(&random, 0);
    const double value = by_plateau ? plateau : numbers_quantile(&random, 0);

    const double by_echoes =
        fmax(numbers_low(&random), least_after_oldest_echoes(error, witnesses, level));
    const double high = fmax(fmax(value, highest), fmin(plateau, by_echoes + error->tick));
    const double rounding =
        error->tick_known ? error->tick : fmin(error->tick, value / ROUNDED_UP_TICKS);
    const double low = (value - error->jitter) / (1 + error->slack) - rounding;
    cap.measure = measure_found(value, low, high + error->jitter, stepped.count + random.count,
                                by_plateau                                   ? "plateau"
                                : evidence->sender->observed.timestamps_sent ? "aged-echo"
                                                                             : "delayed-ack");
    ARRAY_FREE(stepped);
    ARRAY_FREE(random);
    return cap;
}

/* A lost resend joins two gaps into one, so a long gap counts in full only if
 * the next is as long, or other connections have one too. A sender that does not back off
 * repeats its RTO, so there only the first of these is a timer's doing. SYN-ACKs may have a cap
 * of their own, and say nothing of this one. */
static double find_longest_wait(const struct evidence *evidence, bool is_level)
{
    numbers lasts = {0};
    numbers pairs = {0};
    ARRAY_EACH(series, evidence->series) {
        const double *gaps = series->gaps.items;
        const size_t last = series->gaps.count - 1;
        if (!series_is_data(series))
            continue;
        double pair = 0;
        for (size_t i = !series->whole; i < last; i++)
            pair = fmax(pair, fmin(gaps[i], gaps[i + 1]));
        ARRAY_PUSH(pairs, pair);
        /* A full window may hold a resend back, on every connection alike. */
        const bool held_back = series->ladder->history.intruded[INTRUSION_FULL_WINDOW] &&
                               last > 0 && gaps[last] > BEYOND_DOUBLING * gaps[last - 1];
        if (!is_level && !held_back && (last > 0 || (series->whole && series->ladder->probed)))
            ARRAY_PUSH(lasts, gaps[last]);
    }
    /* Among many ladders on a lossy path, one or two may have two joined gaps in a row. */
    numbers_quantile(&pairs, 0);
    const size_t witnesses =
        evidence->sender->observed.losses.count ? evidence_witnesses(evidence) : 1;
    double longest =
        pairs.count ? pairs.items[pairs.count > witnesses ? pairs.count - witnesses : 0] : 0;
    ARRAY_FREE(pairs);
    /* Where packets are lost, most of the gaps that a joined one could stand among must agree. */
    const double top = numbers_quantile(&lasts, 1);
    size_t rivals = 0;
    ARRAY_EACH(gap, lasts)
        rivals += *gap > top / JOINED_GAP_REACH;
    const size_t needed = evidence->sender->observed.losses.count
                              ? (size_t)fmax(FEWEST_UNDER_LOSS, AGREEING_SHARE * (double)rivals)
                              : 2;
    if (lasts.count >= needed)
        longest = fmax(longest, lasts.items[lasts.count - needed]);
    ARRAY_FREE(lasts);
    return longest;
}

static struct cited_measure bound_cap(const struct evidence *evidence,
                                      const struct error_model *error, double longest,
                                      bool plateau_seen)
{
    struct cited_measure cap = {0};
    if (longest <= 0) {
        cap.measure = measure_unknown(why_unmeasured(evidence, 0, "no data ladder is long enough"));
        return cap;
    }
    ARRAY_EACH(series, evidence->series) {
        for (size_t i = 0; i < series->gaps.count && series_is_data(series); i++) {
            const double gap = series->gaps.items[i];
            if (gap == longest)
                cite_gap(&cap.citation, series, i);
            if (gap > CLEAR_RISE * longest)
                cap.step = "less the slack of a timer; a longer gap was seen once, but a resend "
                           "that the capture lacks would make one";
        }
    }
    cap.gap = longest;
    cap.step = cap.step ? cap.step : "less the slack of a timer";
    const char *reason =
        plateau_seen ? "its timeouts level off, but that may be the end of a backoff table"
        : evidence->sender->probed
            ? "its timeouts never levelled off; raise --max-time, or use --only stretch"
            : "its timeouts never levelled off";
    /* A timer may be rounded up to its tick. A stranger's is seldom known, and its gaps here
     * began on one. */
    const double rounding = evidence->sender->probed ? fmin(error->tick, longest / 2) : 0;
    /* Exact doublings do not rule out slack: a timer wheel may round them all alike. */
    cap.measure = measure_bound(
        KIND_AT_LEAST, fmax(0, longest - error->jitter - rounding) / (1 + MOST_SLACK), reason);
    return cap;
}

static bool ends_level(const struct error_model *error, const struct series *series, double longest)
{
    const size_t count = series->gaps.count;
    return count > 2 && alike(error, series->gaps.items[count - 2], longest) &&
           alike(error, series->gaps.items[count - 1], longest);
}

struct rto_max infer_rto_max(const struct evidence *evidence, const struct backoff *backoff)
{
    const struct error_model *error = &backoff->error;
    const struct measure *factor = &backoff->factor.measure;
    witness_list witnesses = {0};
    ARRAY_EACH(series, evidence->series) {
        if (witnesses.count >= MOST_WITNESSES)
            break;
        find_plateau(evidence, error, series, &witnesses);
        find_saturation(series, &witnesses);
    }
    const double longest = find_longest_wait(evidence, factor->high < CLEAR_RISE);

    size_t best = 0;
    double level = 0;
    bool plateau_seen = false;
    ARRAY_EACH(series, evidence->series)
        plateau_seen |= series_is_data(series) && ends_level(error, series, longest);
    ARRAY_EACH(witness, witnesses) {
        plateau_seen |= witness->rose && alike(error, witness->level, longest);
        const size_t count = support(evidence, &witnesses, witness->level, backoff);
        if (count > best) {
            best = count;
            level = witness->level;
        }
    }
    const struct cited_measure cap = best ? measure_cap(evidence, error, &witnesses, level)
                                          : bound_cap(evidence, error, longest, plateau_seen);
    ARRAY_FREE(witnesses);
    bool lower = false;
    ARRAY_EACH(series, evidence->series)
        lower |= series->fresh && !first_alike(error, series->gaps.items[0], level) &&
                 series->gaps.items[0] < level;
    return (struct rto_max){cap, longest, best && factor->high < CLEAR_RISE && !lower};
}
