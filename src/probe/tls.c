#include "probe/tls.h"

#include <openssl/err.h>
#include <openssl/ssl.h>

#include "base/address.h"

struct tls_context {
    SSL_CTX *ssl;
};

struct tls {
    SSL *ssl;
    const char *failure;
};

void byte_queue_append(byte_queue *queue, const void *bytes, size_t size)
{
    if (!size)
        return;
    if (queue->count + size > queue->capacity) {
        queue->capacity = queue->count + size;
        queue->items = memory_resize(queue->items, queue->capacity, 1);
    }
    memcpy(queue->items + queue->count, bytes, size);
    queue->count += size;
}

struct tls_context *tls_context_new(void)
{
    SSL_CTX *ssl = SSL_CTX_new(TLS_client_method());
    if (!ssl)
        return NULL;
    /* The session protects nothing, and old servers deserve measuring too. */
    SSL_CTX_set_verify(ssl, SSL_VERIFY_NONE, NULL);
    SSL_CTX_set_security_level(ssl, 0);
    SSL_CTX_set_min_proto_version(ssl, TLS1_VERSION);
    SSL_CTX_set_options(ssl, SSL_OP_LEGACY_SERVER_CONNECT);
    SSL_CTX_set_mode(ssl, SSL_MODE_RELEASE_BUFFERS);

    struct tls_context *context = memory_new(1, sizeof *context);
    context->ssl = ssl;
    return context;
}

void tls_context_free(struct tls_context *context)
{
    if (context)
        SSL_CTX_free(context->ssl);
    free(context);
}

struct tls *tls_new(struct tls_context *context, const char *host)
{
    SSL *ssl = context ? SSL_new(context->ssl) : NULL;
    BIO *from_server = BIO_new(BIO_s_mem());
    BIO *to_server = BIO_new(BIO_s_mem());
    if (!ssl || !from_server || !to_server) {
        BIO_free(from_server);
        BIO_free(to_server);
        SSL_free(ssl);
        return NULL;
    }
    SSL_set_bio(ssl, from_server, to_server);
    SSL_set_connect_state(ssl);
    struct address numeric;
    if (host && !address_parse(host, &numeric))
        SSL_set_tlsext_host_name(ssl, host);

    struct tls *tls = memory_new(1, sizeof *tls);
    tls->ssl = ssl;
    return tls;
}

void tls_free(struct tls *tls)
{
    if (tls)
        SSL_free(tls->ssl);
    free(tls);
}

static void drain(struct tls *tls, byte_queue *out)
{
    uint8_t chunk[1024];
    int size = 0;
    while ((size = BIO_read(SSL_get_wbio(tls->ssl), chunk, sizeof chunk)) > 0)
        byte_queue_append(out, chunk, (size_t)size);
}

enum tls_state tls_shake_hands(struct tls *tls, const uint8_t *bytes, size_t size, byte_queue *out)
{
    ERR_clear_error();
    if (size)
        BIO_write(SSL_get_rbio(tls->ssl), bytes, (int)size);
    const int status = SSL_do_handshake(tls->ssl);
    if (status != 1 && SSL_get_error(tls->ssl, status) != SSL_ERROR_WANT_READ) {
        tls->failure = ERR_reason_error_string(ERR_get_error());
        return TLS_FAILED;
    }
    drain(tls, out);
    return status == 1 ? TLS_READY : TLS_SHAKING_HANDS;
}

void tls_write(struct tls *tls, const void *bytes, size_t size, byte_queue *out)
{
    if (SSL_write(tls->ssl, bytes, (int)size) > 0)
        drain(tls, out);
}

const char *tls_failure(const struct tls *tls)
{
    return tls && tls->failure ? tls->failure : "no reason given";
}
