#include "probe/tls.h"

#include <openssl/err.h>
#include <openssl/ssl.h>

#include "base/address.h"

enum {
    /* Around the content of a TLS 1.3 record: its header, content type and tag (RFC 8446 5.2). */
    RECORD_OVERHEAD = 5 + 1 + 16,
};

struct tls_context {
    SSL_CTX *ssl;
};

struct tls {
    SSL *ssl;
    const char *failure;
    size_t heard;
    struct tls_progress progress;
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

/* SNI takes no address, and no trailing dot (RFC 6066 3). */
static void name_server(SSL *ssl, const char *host)
{
    char name[TLSEXT_MAXLEN_host_name + 1];
    size_t length = strlen(host);
    length -= length && host[length - 1] == '.';
    struct address numeric;
    if (!length || length >= sizeof name || address_parse(host, &numeric))
        return;
    memcpy(name, host, length);
    name[length] = '\0';
    SSL_set_tlsext_host_name(ssl, name);
}

struct tls *tls_new(struct tls_context *context, const char *host, bool http)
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
    if (host)
        name_server(ssl, host);
    static const unsigned char protocols[] = "\x08http/1.1";
    if (http)
        SSL_set_alpn_protos(ssl, protocols, sizeof protocols - 1);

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

/* OpenSSL takes a record at a time, so what it has left belongs to later ones. */
static size_t bytes_taken(const struct tls *tls)
{
    return tls->heard - BIO_ctrl_pending(SSL_get_rbio(tls->ssl));
}

/* A server that closes in good order has not failed: it had nothing to say. */
static bool has_failed(struct tls *tls, int status)
{
    const int error = SSL_get_error(tls->ssl, status);
    if (error == SSL_ERROR_NONE || error == SSL_ERROR_WANT_READ ||
        (error == SSL_ERROR_ZERO_RETURN && tls->progress.handshake))
        return false;
    tls->failure = ERR_reason_error_string(ERR_get_error());
    return true;
}

/* TLS 1.3 sends its tickets, and its refusal of a client without a certificate, after the
 * handshake and in the guise of data. */
static int read_first_byte(struct tls *tls)
{
    struct tls_progress *progress = &tls->progress;
    uint8_t byte = 0;
    const int status = SSL_read(tls->ssl, &byte, 1);
    progress->replied = status > 0;
    if (progress->replied && SSL_version(tls->ssl) >= TLS1_3_VERSION) {
        const size_t record = RECORD_OVERHEAD + 1 + (size_t)SSL_pending(tls->ssl);
        const size_t taken = bytes_taken(tls) - progress->handshake;
        progress->preamble = taken > record ? taken - record : 0;
    }
    return status;
}

enum tls_state tls_hear(struct tls *tls, const uint8_t *bytes, size_t size, byte_queue *out)
{
    struct tls_progress *progress = &tls->progress;
    if (progress->replied)
        return TLS_READY;
    ERR_clear_error();
    if (size)
        BIO_write(SSL_get_rbio(tls->ssl), bytes, (int)size);
    tls->heard += size;
    int status = 1;
    if (!progress->handshake && (status = SSL_do_handshake(tls->ssl)) == 1)
        progress->handshake = bytes_taken(tls);
    if (progress->handshake)
        status = read_first_byte(tls);
    if (has_failed(tls, status))
        return TLS_FAILED;
    drain(tls, out);
    return progress->handshake ? TLS_READY : TLS_SHAKING_HANDS;
}

struct tls_progress tls_progress(const struct tls *tls)
{
    return tls ? tls->progress : (struct tls_progress){0};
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
