/* A TLS client on memory buffers. No secret is sent, so certificates are not verified. */
#ifndef TPROBE_PROBE_TLS_H
#define TPROBE_PROBE_TLS_H

#include <stdbool.h>
#include <stdint.h>

#include "base/array.h"

typedef ARRAY(uint8_t) byte_queue;

void byte_queue_append(byte_queue *queue, const void *bytes, size_t size);

struct tls_context;
struct tls;

enum tls_state {
    TLS_SHAKING_HANDS,
    TLS_READY,
    TLS_FAILED,
};

/* NULL if OpenSSL cannot start. */
struct tls_context *tls_context_new(void);
void tls_context_free(struct tls_context *context);

/* Names `host` by SNI unless it is a numeric address, and HTTP/1.1 by ALPN if `http`.
 * NULL on failure. */
struct tls *tls_new(struct tls_context *context, const char *host, bool http);
void tls_free(struct tls *tls);

/* What the server's bytes were, as far as they have been read. */
struct tls_progress {
    size_t handshake; /* bytes of it; 0 until it is complete */
    size_t preamble;  /* bytes between it and the application's first: session tickets */
    bool replied;     /* the application's first byte has come */
};

/* Takes the server's next bytes, or none at first, and queues the answer. Of the application's
 * bytes only the first is decrypted: it is their timing that matters. */
enum tls_state tls_hear(struct tls *tls, const uint8_t *bytes, size_t size, byte_queue *out);

struct tls_progress tls_progress(const struct tls *tls);

/* Queues application data once ready. */
void tls_write(struct tls *tls, const void *bytes, size_t size, byte_queue *out);

/* Why the handshake failed: a string that is never freed. */
const char *tls_failure(const struct tls *tls);

#endif
