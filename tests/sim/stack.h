/* A simulated TCP server in virtual time: the truth that tests compare results with. */
#ifndef TPROBE_TESTS_SIM_STACK_H
#define TPROBE_TESTS_SIM_STACK_H

#include "base/random.h"
#include "packet/segment.h"

/* Ways to break one rule of RFC 6298 that no setting expresses. */
enum flaw {
    FLAW_NONE,
    FLAW_WRONG_ORDER,       /* 2.3: updates SRTT before RTTVAR */
    FLAW_TIMES_FIRST_COPY,  /* 3 */
    FLAW_TIMES_LAST_COPY,   /* 3 */
    FLAW_NO_VARIANCE_FLOOR, /* 4 */
    FLAW_NEVER_STOPS,       /* 5.2 */
    FLAW_NEVER_RESTARTS,    /* 5.3 */
    FLAW_RESENDS_LAST,      /* 5.4 */
};

struct stack_settings {
    /* The clock. */
    duration tick;        /* 0 for high-resolution timers */
    bool heartbeat;       /* counts ticks, so a first timeout is up to one short */
    bool wheel;           /* rounds long timers up to 8, 64 and 512 ticks */
    double slack;         /* fires late by a random share of up to this */
    duration stamp_tick;  /* 0 for no timestamps */
    duration sample_tick; /* of the clock that times round trips; 0 for an exact one */

    /* The estimator. */
    duration initial, after_syn_loss, floor;
    duration cap;  /* 0 for none */
    duration slop; /* added after backing off */
    bool floor_under_variance;
    bool ignores_handshake; /* takes no sample from it */
    bool times_by_echo;     /* always; otherwise only for a resent segment */
    double k, alpha, beta;
    double srtt_multiple; /* the RTO is this times SRTT, with no variance; 0 for the RFC's */
    duration unsampled;   /* the RTO of data until the first sample; 0 for the initial one */
    duration deaf_for;    /* takes no sample for this long after its first SYN */
    duration oldest_echo; /* it takes no sample from an older one; 0 for no limit */
    bool host_cache;      /* a connection with four samples leaves its estimate to later ones */
    duration cached_rtt;  /* what that cache holds at the start; 0 for nothing */

    /* Backing off and giving up. */
    double backoff;
    unsigned most_backoffs;   /* the end of its backoff table; 0 for none */
    unsigned linear_timeouts; /* of data, that do not back off */
    duration backoff_base;    /* what it backs off from, whatever the RTO; 0 for the RTO */
    bool synacks_uncapped;
    bool never_resends;
    bool drops_backoff; /* on any new ACK, sample or not */
    bool overshoots;    /* passes its cap once */
    bool probes_tail;   /* when SACK is permitted */
    bool hasty;         /* a single duplicate ACK draws a fast retransmit */
    unsigned retries, synack_retries;
    duration deadline; /* from the first resend; replaces `retries` */
    bool resets;       /* when it gives up */
    bool cookies;      /* keeps no state until the handshake's ACK */
    unsigned backlog;  /* does so once this many handshakes are pending; 0 for never */
    bool stealthy;     /* answers no segment of a connection that it has forgotten */
    enum flaw flaw;
    uint16_t least_mss;    /* takes a smaller MSS as this, and restarts no timer for part of one */
    uint16_t least_window; /* sends nothing into a smaller one */

    /* Keep-alives; an idle time of 0 for none. */
    duration keepalive_idle, keepalive_interval;
    unsigned keepalive_probes;

    /* How a client moves its timer. */
    bool acks_clear_backoff;     /* any segment does, and resets the count of resends */
    bool requests_clear_backoff; /* new data does */
    bool keep_alives_draw_copies;
    bool ignores_keep_alives;
    bool new_data_restarts;     /* the timer, whatever is in flight */
    bool full_window_postpones; /* every timeout but the first */

    /* The application. */
    uint32_t page, headers;  /* bytes in answer to a GET and a HEAD */
    uint32_t file;           /* the same for a GET without a Range; 0 for the page */
    duration send_timeout;   /* it closes once its writer has slept this long; 0 for never */
    unsigned workers;        /* replies that it can be blocked on at once; 0 for any number */
    bool one_reply;          /* it closes each connection after its first */
    bool banner;             /* sends the page unasked, and nothing else */
    bool floods;             /* ignores the window */
    bool closed;             /* nothing listens */
    duration idle_close;     /* closes a socket that has had no request for this long */
    unsigned orphan_retries; /* then; 0 for the usual limit */
    unsigned
        most_requests; /* it aborts a second after this many with no ACK between; 0 for never */
};

/* RFC 6298 to the letter, with a 10 ms tick. */
struct stack_settings stack_conforming(void);

/* As Linux behaves at HZ=250, with its default limits. */
struct stack_settings stack_linux(void);

struct stack;

typedef void stack_output(void *context, const struct segment *segment, instant now);

struct stack *stack_new(const struct stack_settings *settings, uint64_t seed, stack_output *output,
                        void *context);
void stack_free(struct stack *stack);

void stack_receive(struct stack *stack, const struct segment *segment, instant now);
instant stack_deadline(const struct stack *stack);
void stack_wake(struct stack *stack, instant now);

/* The application closes every connection, and listens again at `back`. */
void stack_restart(struct stack *stack, instant now, instant back);

/* The longest that another client would have waited for a worker. */
duration stack_longest_wait(const struct stack *stack);

/* Connections that it still holds. */
size_t stack_open_connections(const struct stack *stack);

#endif
