/* What one connection says to the service to keep data coming. Replies are
 * counted and never parsed, so every protocol is treated alike. */
#ifndef TPROBE_PROBE_CONVERSATION_H
#define TPROBE_PROBE_CONVERSATION_H

#include "base/address.h"
#include "probe/plan.h"
#include "probe/tls.h"

enum request {
    REQUEST_FULL,  /* for as much data as an experiment can use */
    REQUEST_BRIEF, /* for as little as possible */
    REQUEST_WHOLE, /* for all that there is */
    REQUEST_COUNT
};

/* Per connection, so that no server can draw requests without end. */
enum {
    CONVERSATION_MOST_REQUESTS = 500,
    CONVERSATION_MOST_BYTES = 96 * 1024,
};

/* What all of a target's connections share. */
struct request_set {
    byte_queue requests[REQUEST_COUNT]; /* empty for a service that speaks first */
    byte_queue opening;                 /* if not empty, takes the first request's place */
    bool uses_tls, is_http;
    struct tls_context *tls;
    const char *host;
};

void request_set_init(struct request_set *set, const struct service *service,
                      const struct endpoint *target);
void request_set_free(struct request_set *set);

struct conversation {
    const struct request_set *set;
    struct tls *tls;
    enum tls_state state; /* ready from the start without TLS */
    byte_queue out;       /* what the server has not acknowledged */
    bool awaits_reply;    /* under TLS, read on until the application's first byte */
    unsigned requests;
    size_t request_bytes;
};

void conversation_start(struct conversation *conversation, const struct request_set *set);
void conversation_free(struct conversation *conversation);

/* Whether it needs the server's next bytes, whole and in order. */
bool conversation_listens(const struct conversation *conversation);

void conversation_hear(struct conversation *conversation, const uint8_t *bytes, size_t size);

/* Queues one request. False if it is not ready, has nothing to say or has said enough. */
bool conversation_ask(struct conversation *conversation, enum request request);

#endif
