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

/* Names `host` by SNI unless it is a numeric address. NULL on failure. */
struct tls *tls_new(struct tls_context *context, const char *host);
void tls_free(struct tls *tls);

/* Takes the server's next handshake bytes, or none at first, and queues the answer. */
enum tls_state tls_shake_hands(struct tls *tls, const uint8_t *bytes, size_t size, byte_queue *out);

/* Queues application data once ready. Replies are never decrypted: only their timing matters. */
void tls_write(struct tls *tls, const void *bytes, size_t size, byte_queue *out);

/* Why the handshake failed: a string that is never freed. */
const char *tls_failure(const struct tls *tls);

#endif
