/* What an outage did to a user's own client and server. Times are seconds from
 * the cut; NAN means "absent". */
#ifndef TPROBE_RESULT_REHEARSAL_H
#define TPROBE_RESULT_REHEARSAL_H

#include "result/failover.h"
#include "result/result.h"

enum party {
    PARTY_CLIENT,
    PARTY_SERVER,
    PARTY_COUNT
};

/* Why one end let go of a connection. */
enum end_cause {
    ENDED_NOT,
    ENDED_RETRANSMISSION,
    ENDED_KEEPALIVE,
    ENDED_APPLICATION,
    ENDED_RESET, /* which it received */
    ENDED_UNKNOWN,
    ENDED_COUNT
};

/* What ended a connection at one end, or will end it if nothing else does. */
enum end_setting {
    SETTING_NONE,
    SETTING_RETRIES,
    SETTING_ORPHAN_RETRIES,
    SETTING_USER_TIMEOUT,
    SETTING_KEEPALIVE,
    SETTING_APPLICATION,
    SETTING_COUNT
};

/* One end of a connection that was open at the cut. */
struct rehearsed_end {
    enum end_cause cause;
    enum end_setting setting;
    double ended_after;
    double closed_after; /* when its application closed it, which may be behind a whole reply */
    double timer_due;    /* its next resend or keep-alive, if it has not let go */
    unsigned unanswered; /* timeouts or probes in a row, by its kernel's count */
    bool window_probes;  /* they probed a closed window */
    ARRAY(double) sent;  /* when it sent a resend or a probe */
};

struct rehearsed_connection {
    uint16_t client_port;
    enum verdict survived; /* unknown when the run ended first */
    double stall;          /* how long a survivor stood still */
    double resumed_after;  /* when it no longer did */
    double data_after;     /* when it next carried data */
    struct rehearsed_end ends[PARTY_COUNT];
};

/* A connection that the client began after the cut. */
struct reconnection {
    uint16_t client_port;
    double opened_after;
    double data_after; /* when it first carried data */
};

struct rehearsal {
    uint16_t port;
    char *forward; /* the real server, whose TCP was not tried; or NULL */
    double outage; /* INFINITY for one that never ends */
    enum failover then;
    double within;
    bool requires_recovery;

    double watched; /* when the rehearsal ended */
    bool interrupted;
    double exit_status;   /* the client's; NAN if it had to be stopped */
    double retries_limit; /* net.ipv4.tcp_retries2 */
    double retries_time;  /* how long that lets a sender go on */

    ARRAY(struct rehearsed_connection) connections;
    ARRAY(struct reconnection) reconnections; /* the first few, and the first that carried data */
    ARRAY(char *) notes;
};

/* The spellings that rehearsals are written with. NULL where null is written. */
extern const char *const party_names[PARTY_COUNT];
extern const char *const end_cause_names[ENDED_COUNT];
extern const char *const end_setting_names[SETTING_COUNT];

/* Takes NULL. */
void rehearsal_free(struct rehearsal *rehearsal);

/* Who ended a connection, how and when. */
struct connection_ending {
    enum party party;
    enum end_cause cause; /* ENDED_NOT if neither end has let go */
    double after;
    enum end_setting setting;
};

/* The first end to let go ended it. An end that was reset was ended by the other. */
struct connection_ending connection_ending(const struct rehearsed_connection *connection);

/* What the connections add up to. */
struct rehearsal_outcome {
    size_t counts[VERDICT_COUNT]; /* of connections, by whether they survived */
    enum verdict survived;        /* unknown if none was open */
    double stall;
    double hang;        /* until the client let go of its last dead connection */
    bool hang_is_bound; /* it still held one at the end */
    double recovered;
    bool reconnected;     /* data first flowed on a new connection */
    enum verdict in_time; /* for --within; a pass without it */
    enum verdict worked;  /* again: data flowed after the outage, and the client did not fail */
    enum verdict verdict; /* what the exit status says */
};

struct rehearsal_outcome rehearsal_outcome(const struct rehearsal *rehearsal);

#endif
