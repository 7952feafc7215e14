/* What is known about one sender. Times are seconds; NAN means "absent". */
#ifndef TPROBE_RESULT_RESULT_H
#define TPROBE_RESULT_RESULT_H

#include "base/address.h"
#include "base/array.h"
#include "base/error.h"
#include "base/time.h"
#include "result/gate.h"
#include "result/measure.h"
#include "result/run_event.h"
#include "result/survival.h"

enum measure_id {
    MEASURE_RTT_MIN,
    MEASURE_TIMESTAMP_TICK,
    MEASURE_GRANULARITY,
    MEASURE_RTO_INITIAL,
    MEASURE_RTO_FIRST_DATA,
    MEASURE_RTO_AFTER_SYN_LOSS,
    MEASURE_RTO_NORM,
    MEASURE_RTO_MIN,
    MEASURE_RTO_MAX,
    MEASURE_BACKOFF,
    MEASURE_RETRIES,
    MEASURE_RETRIES_IDLE,
    MEASURE_SYNACK_RETRIES,
    MEASURE_SFT_OBSERVED,
    MEASURE_SFT_IDLE,
    MEASURE_GIVE_UP,
    MEASURE_SFT_WC,
    MEASURE_SFT_MIN,
    MEASURE_SFT_NORM,
    MEASURE_K,
    MEASURE_ALPHA,
    MEASURE_BETA,
    MEASURE_SFT_SAFE,
    MEASURE_SFT_DOWNLOAD,
    MEASURE_SFT_WAITING,
    MEASURE_KEEPALIVE_IDLE,
    MEASURE_KEEPALIVE_INTERVAL,
    MEASURE_KEEPALIVE_PROBES,
    MEASURE_COUNT
};

enum unit {
    UNIT_SECONDS,
    UNIT_COUNT,
    UNIT_FACTOR,
};

struct measure_info {
    const char *name;  /* the JSON key */
    const char *label; /* for people */
    enum unit unit;
};

extern const struct measure_info measure_infos[MEASURE_COUNT];

enum level {
    LEVEL_SHOULD,
    LEVEL_MUST,
    LEVEL_COUNT
};

struct check {
    const char *rule;  /* "rfc6298-2.4" */
    const char *title; /* a few words: "1 s floor" */
    enum level level;
    enum verdict verdict;
    const char *expected;
    const char *observed; /* for an unknown verdict, the reason */
    const char *remark;   /* what a reader should know about this failure; or NULL */
    frame_list frames;
};

enum conformance {
    CONFORMANCE_UNKNOWN,
    CONFORMANCE_CONFORMS,
    CONFORMANCE_DEVIATES,
    CONFORMANCE_VIOLATES,
    CONFORMANCE_COUNT
};

enum segment_kind {
    SEGMENT_SYN,
    SEGMENT_SYNACK,
    SEGMENT_DATA,
    SEGMENT_FIN,
    SEGMENT_KIND_COUNT
};

enum ladder_end {
    END_OPEN,
    END_ACKED,
    END_RESET,
    END_GAVE_UP,
    END_COUNT
};

/* What the receiver had done to the sender's RTT estimate before a ladder began. */
enum stimulus {
    STIMULUS_NONE,
    STIMULUS_PROMPT_ACKS,
    STIMULUS_DELAYED_ACKS,
    STIMULUS_PRE_ACKS,
    STIMULUS_ADVANCED_ECHO,
    STIMULUS_AGED_ECHO,
    STIMULUS_COUNT
};

/* The measure, if any, that a ladder is the picture of. At most one ladder has each role. */
enum ladder_role {
    ROLE_NONE,
    ROLE_SFT_OBSERVED,
    ROLE_SFT_IDLE,
    ROLE_COUNT
};

/* A ladder as it is reported. It has at least one resend. */
struct result_ladder {
    enum segment_kind segment;
    struct endpoint src, dst;
    double start;       /* of the first frame, since the Unix epoch */
    frame_list frames;  /* the original, then each resend */
    ARRAY(double) gaps; /* one fewer than frames */
    unsigned timeouts;
    enum ladder_end end;
    enum ladder_role role;
    enum stimulus stimulus;
    double srtt;    /* RFC 6298's SRTT on the samples that the capture shows */
    double rfc_rto; /* its RTO on them, before any floor or cap */
    double rto;     /* how long the timer really ran for the first timeout */
};

typedef ARRAY(struct stall) stall_list; /* see result/stall.h */

/* Every string is a literal or comes from result_text(), so it lives as long as the result. */
struct result {
    const char *target;       /* as the user named it; NULL for a capture's sender */
    struct endpoint endpoint; /* the address is unset for a name that did not resolve */
    bool has_port;            /* false for a host seen as a client */
    bool probed;              /* the capture holds tprobe's own experiments on it */
    const char *status;       /* "ok", or a word for the failure */
    const char *error;        /* a sentence, unless the status is "ok" */
    struct measure measures[MEASURE_COUNT];
    const char *standard; /* what the checks judge by; or NULL */
    enum conformance conformance;
    ARRAY(struct check) checks;
    ARRAY(struct result_ladder) ladders;
    stall_list stalls;    /* the earliest first; none on tprobe's own connections */
    bool predates_stalls; /* it was saved by a release that listed none */
    ARRAY(struct outage) outages;
    struct survival survival;
    ARRAY(struct run_event) events; /* the earliest first */
    bool predates_events;           /* it was saved by a release that looked for none */
    ARRAY(const char *) notes;      /* sentences that qualify the numbers */
    struct gate gate;               /* what the run asked of it */
    ARRAY(char *) texts;
};

/* The spellings that results are written with. NULL where nothing is written. */
extern const char *const measure_kind_names[KIND_COUNT];
extern const char *const measure_kind_prefixes[KIND_COUNT]; /* before a value in a sentence */
extern const char *const retry_limit_names[LIMIT_COUNT];
extern const char *const level_names[LEVEL_COUNT];
extern const char *const verdict_names[VERDICT_COUNT];
extern const char *const conformance_names[CONFORMANCE_COUNT];
extern const char *const segment_kind_names[SEGMENT_KIND_COUNT];
extern const char *const ladder_end_names[END_COUNT];
extern const char *const stimulus_names[STIMULUS_COUNT];
extern const char *const ladder_role_names[ROLE_COUNT];

/* Status "ok", with every measure unknown. */
struct result *result_new(void);
void result_free(struct result *result);

/* Formats a string that the result owns. */
const char *result_text(struct result *result, const char *format, ...) PRINTF_LIKE(2, 3);

/* A copy that the result owns; NULL for NULL. */
const char *result_keep(struct result *result, const char *text);

/* Marks the target as not measured. Copies both strings. */
void result_fail(struct result *result, const char *status, const char *error);
bool result_is_ok(const struct result *result);
bool result_went_silent(const struct result *result);

/* An outage's length as a result gives it: the capture records whole milliseconds. */
double outage_seconds(duration length);

bool result_has_outage(const struct result *result, duration length);

/* Whether the run's question was an outage, even if no trial got that far. */
bool result_asks_outage(const struct result *result);

/* Whether the rule failed, and --allow excuses that. */
bool check_is_allowed(const struct check *check, const struct gate *gate);
bool check_breaks_gate(const struct check *check, const struct gate *gate);

#endif
