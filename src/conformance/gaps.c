#include "conformance/gaps.h"

#include "inference/reasons.h"

/* The experiment that shows something, and the others that its reading rests on. */
struct source {
    enum purpose purpose;
    const char *support; /* names for --only, each after a comma; or NULL */
};

/* What the estimator's answers are told from: the initial RTO, the floor and the tick. */
#define FORMULA_SUPPORT ",synack,normal,tick"

static const struct source measure_sources[MEASURE_COUNT] = {
    [MEASURE_TIMESTAMP_TICK] = {PURPOSE_TICK, NULL},
    [MEASURE_GRANULARITY] = {PURPOSE_TICK, NULL},
    [MEASURE_RTO_INITIAL] = {PURPOSE_SYNACK, NULL},
    [MEASURE_RTO_FIRST_DATA] = {PURPOSE_FIRST_DATA, NULL},
    [MEASURE_RTO_AFTER_SYN_LOSS] = {PURPOSE_SYN_LOSS, NULL},
    [MEASURE_RTO_NORM] = {PURPOSE_NORMAL, NULL},
    [MEASURE_RTO_MIN] = {PURPOSE_NORMAL, ",pre-ack"},
    [MEASURE_SYNACK_RETRIES] = {PURPOSE_SYNACK, NULL},
    [MEASURE_SFT_WC] = {PURPOSE_LADDER, ",tick"},
    [MEASURE_SFT_SAFE] = {PURPOSE_LADDER, ",deadline,normal,pre-ack,tick,waiting,download"},
    [MEASURE_K] = {PURPOSE_ESTIMATOR, FORMULA_SUPPORT},
    [MEASURE_ALPHA] = {PURPOSE_ESTIMATOR, FORMULA_SUPPORT},
    [MEASURE_BETA] = {PURPOSE_ESTIMATOR, FORMULA_SUPPORT},
};

/* By the part of a rule's name after its standard. */
static const struct {
    const char *rule;
    struct source source;
} rule_sources[] = {
    {"2.1", {PURPOSE_SYNACK, NULL}},
    {"initial", {PURPOSE_SYNACK, NULL}},
    {"syn", {PURPOSE_SYNACK, NULL}},
    {"2.2", {PURPOSE_ESTIMATOR, FORMULA_SUPPORT}},
    {"2.3", {PURPOSE_ESTIMATOR, FORMULA_SUPPORT}},
    {"jacobson", {PURPOSE_ESTIMATOR, FORMULA_SUPPORT}},
    {"2.4", {PURPOSE_NORMAL, ",pre-ack"}},
    {"floor", {PURPOSE_NORMAL, ",pre-ack"}},
    {"3", {PURPOSE_KARN, ",normal"}},
    {"karn", {PURPOSE_KARN, ",normal"}},
    {"4", {PURPOSE_STEADY, ",normal,tick"}},
    {"5.2", {PURPOSE_QUIET, NULL}},
    {"5.3", {PURPOSE_FLIGHT, NULL}},
    {"5.4", {PURPOSE_FLIGHT, NULL}},
    {"5.7", {PURPOSE_SYN_LOSS, NULL}},
};

/* All else is read from the data ladder. */
static const struct source ladder = {PURPOSE_LADDER, NULL};

struct account {
    const char *fate;   /* completes "the NAME experiment" */
    const char *remedy; /* "--only" at its end is given the experiments */
};

#define WHEN_FREE "probe when it has fewer clients, or use --only"

static const struct account accounts[SETBACK_COUNT] = {
    [SETBACK_NONE] = {"ran, but the sender's answers do not settle this", "--repeat 3 may help"},
    [SETBACK_IGNORED] = {"got no connection, as the host ignored its SYNs", WHEN_FREE},
    [SETBACK_REFUSED] = {"got no connection, as the host refused them", WHEN_FREE},
    [SETBACK_DISMISSED] = {"had its connections closed before any data", WHEN_FREE},
    [SETBACK_STARVED] = {"got too little data, as the host stopped sending",
                         "use --connections 1 --only"},
    [SETBACK_COOKIE] = {"drew SYN cookies from a full backlog", "use --connections 1 --only"},
    [SETBACK_RESTARTED] = {"had to give its place to another", "use --only"},
    [SETBACK_RESET] = {"had its connections reset midway by the service",
                       "try a URL or request that it keeps open for longer"},
    [SETBACK_DISTURBED] = {"was upset by loss or delay", "try --repeat 3"},
    [SETBACK_POINTLESS] = {"needs more data than the service gave",
                           "ask for a longer reply with a URL or --send"},
    [SETBACK_RATIONED] = {"was held back, as a service with a login gets few connections",
                          "use --only"},
    [SETBACK_OUT_OF_TIME] = {"was not done when the time ran out", "raise --max-time"},
    [SETBACK_OUTLASTED] = {"is slow, and a run does not wait for it", "use --only"},
    [SETBACK_INTERRUPTED] = {"was not done when the run was interrupted", "let it finish"},
    [SETBACK_OVER_BUDGET] = {"was not done when the packet budget ran out", "use --only"},
    [SETBACK_STOP_AND_WAIT] = {"needs several segments in flight",
                               "this sender sends one at a time"},
    [SETBACK_CROWDING] = {"was given up, as its unread reply kept other clients waiting",
                          "give the URL of a smaller page"},
    [SETBACK_TARGET_SILENT] = {"had not settled this when the host stopped answering",
                               "probe again when it is back"},
};

static const struct account left_out = {"was not among those chosen", "use --only"};
static const struct account queued = {
    "was still queued for one of the host's few connections when the time ran out",
    "raise --max-time, or use --only"};

/* How the connections of the run, or of one experiment, ended. */
struct tally {
    unsigned counts[SETBACK_COUNT];
    unsigned flags; /* enum parting, of the whole run */
    bool emptied;   /* one of them left none of its experiment in the queue */
};

/* PURPOSE_COUNT stands for all. */
static struct tally tally_of(const struct observations *observed, enum purpose purpose)
{
    struct tally tally = {0};
    ARRAY_EACH(attempt, observed->attempts) {
        const bool counts = purpose == PURPOSE_COUNT || attempt->purpose == purpose;
        tally.counts[attempt->setback] += counts;
        tally.emptied |=
            counts && attempt->parting & PARTING_QUEUED && !(attempt->parting & PARTING_MORE);
        tally.flags |= attempt->parting;
    }
    return tally;
}

/* Of the setbacks from `first` to `last`; SETBACK_NONE if there was none of them. */
static enum setback commonest(const struct tally *tally, enum setback first, enum setback last)
{
    enum setback found = SETBACK_NONE;
    for (enum setback setback = first; setback <= last; setback++)
        if (tally->counts[setback] > (found ? tally->counts[found] : 0))
            found = setback;
    return found;
}

static const struct account *why_unstarted(const struct tally *run)
{
    if (run->flags & PARTING_CHOSEN)
        return &left_out;
    if (run->flags & PARTING_RATIONED)
        return &accounts[SETBACK_RATIONED];
    const bool had_queue = run->flags & PARTING_QUEUED;
    if (run->counts[SETBACK_CROWDING] && !had_queue)
        return &accounts[SETBACK_CROWDING];
    const enum setback end = commonest(run, SETBACK_OUT_OF_TIME, SETBACK_OVER_BUDGET);
    if (end && (had_queue || end != SETBACK_OUTLASTED))
        return &accounts[end];
    const enum setback refusal = commonest(run, SETBACK_IGNORED, SETBACK_STARVED);
    return &accounts[refusal && had_queue ? refusal : SETBACK_POINTLESS];
}

static const struct account *account_of(const struct observations *observed, enum purpose purpose)
{
    const struct tally run = tally_of(observed, PURPOSE_COUNT);
    const struct tally own = tally_of(observed, purpose);
    const enum setback cut = commonest(&own, SETBACK_OUT_OF_TIME, SETBACK_OVER_BUDGET);
    if (disturbances_end_in_silence(&observed->events))
        return &accounts[SETBACK_TARGET_SILENT];
    if (cut)
        return &accounts[cut];
    if (run.flags & PARTING_QUEUED && !(run.flags & (PARTING_CHOSEN | PARTING_RATIONED)) &&
        run.counts[SETBACK_OUT_OF_TIME] && !own.emptied)
        return &queued;
    if (own.counts[SETBACK_NONE] && run.flags & PARTING_RATIONED && !(run.flags & PARTING_CHOSEN))
        return &accounts[SETBACK_RATIONED];
    if (own.counts[SETBACK_NONE])
        return &accounts[observed->losses.count ? SETBACK_DISTURBED : SETBACK_NONE];
    if (own.counts[SETBACK_STOP_AND_WAIT] > own.counts[SETBACK_DISTURBED])
        return &accounts[SETBACK_STOP_AND_WAIT];
    const enum setback setback = commonest(&own, SETBACK_IGNORED, SETBACK_DISTURBED);
    return setback ? &accounts[setback] : why_unstarted(&run);
}

static bool ends_with(const char *text, const char *end)
{
    return strlen(text) >= strlen(end) && strcmp(text + strlen(text) - strlen(end), end) == 0;
}

static const char *explanation(const struct source *source, const struct observations *observed,
                               struct result *result)
{
    const char *name = purpose_name(source->purpose);
    const struct account *account = account_of(observed, source->purpose);
    const char *text =
        result_text(result, "the %s experiment %s; %s", name, account->fate, account->remedy);
    if (!ends_with(account->remedy, "--only"))
        return text;
    return result_text(result, "%s %s%s", text, name, source->support ? source->support : "");
}

/* More time is no remedy for a run that did not use the time it had. */
static const char *without_more_time(const char *reason, const struct source *source,
                                     const struct observations *observed, struct result *result)
{
    static const char advice[] = "; raise --max-time";
    static const char alternative[] = ", or ";
    const char *found = strstr(reason, advice);
    const struct tally run = tally_of(observed, PURPOSE_COUNT);
    const bool silent = disturbances_end_in_silence(&observed->events);
    if (!found || (!silent && (run.counts[SETBACK_OUT_OF_TIME] || run.counts[SETBACK_INTERRUPTED])))
        return reason;
    const char *rest = found + strlen(advice);
    const bool has_other = strncmp(rest, alternative, strlen(alternative)) == 0;
    return result_text(result, "%.*s; %s", (int)(found - reason), reason,
                       has_other ? rest + strlen(alternative)
                                 : explanation(source, observed, result));
}

static void explain(const char **reason, const struct source *source,
                    const struct observations *observed, struct result *result)
{
    if (*reason)
        *reason = strcmp(*reason, NOT_SHOWN) == 0
                      ? explanation(source, observed, result)
                      : without_more_time(*reason, source, observed, result);
}

static const struct source *source_of_rule(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(rule_sources); i++)
        if (strcmp(strchr(name, '-') + 1, rule_sources[i].rule) == 0)
            return &rule_sources[i].source;
    return &ladder;
}

void explain_gaps(struct result *result, const struct observations *observed)
{
    if (!(tally_of(observed, PURPOSE_COUNT).flags & PARTING_SIGNED))
        return;
    for (enum measure_id id = 0; id < MEASURE_COUNT; id++)
        explain(&result->measures[id].reason,
                measure_sources[id].purpose ? &measure_sources[id] : &ladder, observed, result);
    ARRAY_EACH(check, result->checks)
        explain(&check->observed, source_of_rule(check->rule), observed, result);
}
