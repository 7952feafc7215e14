#include "probe/conversation.h"

#include <stdio.h>

#include "config.h"

static void append_text(byte_queue *queue, const char *text)
{
    byte_queue_append(queue, text, strlen(text));
}

/* Leaves out whatever could end the line or the word early, and an IPv6 zone. */
static void append_host(byte_queue *queue, const char *host)
{
    const bool bracketed = strchr(host, ':');
    append_text(queue, bracketed ? "[" : "");
    for (; *host && *host != '%'; host++)
        if (*host > ' ' && *host < 0x7f)
            byte_queue_append(queue, host, 1);
    append_text(queue, bracketed ? "]" : "");
}

static void write_http(byte_queue *queue, enum request request, const struct service *service,
                       const struct endpoint *target)
{
    append_text(queue, request == REQUEST_BRIEF ? "HEAD " : "GET ");
    append_text(queue, service->path ? service->path : "/");
    append_text(queue, " HTTP/1.1\r\nHost: ");
    const struct address_text numeric = address_text(&target->address);
    append_host(queue, service->host ? service->host : numeric.text);
    if (target->port != (service->tls ? 443 : 80)) {
        char port[8];
        snprintf(port, sizeof port, ":%u", target->port);
        append_text(queue, port);
    }
    append_text(queue, "\r\nUser-Agent: tprobe/" PACKAGE_VERSION "\r\n");
    /* Spares the server reading a large file that we would never take. */
    append_text(queue, request == REQUEST_FULL ? "Range: bytes=0-16383\r\n\r\n" : "\r\n");
}

void request_set_init(struct request_set *set, const struct service *service,
                      const struct endpoint *target)
{
    *set = (struct request_set){
        .uses_tls = service->tls,
        .is_http = service->dialect == DIALECT_HTTP,
        .tls = service->tls ? tls_context_new() : NULL,
        .host = service->host,
    };
    if (service->opening_size)
        byte_queue_append(&set->opening, service->opening, service->opening_size);
    for (enum request request = 0; request < REQUEST_COUNT; request++) {
        if (service->dialect == DIALECT_HTTP)
            write_http(&set->requests[request], request, service, target);
        else if (service->request_size)
            byte_queue_append(&set->requests[request], service->request, service->request_size);
    }
}

void request_set_free(struct request_set *set)
{
    for (enum request request = 0; request < REQUEST_COUNT; request++)
        ARRAY_FREE(set->requests[request]);
    ARRAY_FREE(set->opening);
    tls_context_free(set->tls);
}

void conversation_start(struct conversation *conversation, const struct request_set *set)
{
    *conversation = (struct conversation){.set = set, .state = TLS_READY};
    if (!set->uses_tls)
        return;
    conversation->tls = tls_new(set->tls, set->host, set->is_http);
    conversation->state =
        conversation->tls ? tls_hear(conversation->tls, NULL, 0, &conversation->out) : TLS_FAILED;
}

void conversation_free(struct conversation *conversation)
{
    tls_free(conversation->tls);
    conversation->tls = NULL;
    ARRAY_FREE(conversation->out);
}

bool conversation_listens(const struct conversation *conversation)
{
    return conversation->state == TLS_SHAKING_HANDS ||
           (conversation->state == TLS_READY && conversation->tls && conversation->awaits_reply &&
            !tls_progress(conversation->tls).replied);
}

void conversation_hear(struct conversation *conversation, const uint8_t *bytes, size_t size)
{
    if (conversation_listens(conversation))
        conversation->state = tls_hear(conversation->tls, bytes, size, &conversation->out);
}

bool conversation_ask(struct conversation *conversation, enum request request)
{
    const struct request_set *set = conversation->set;
    const bool opens = !conversation->requests && set->opening.count;
    const byte_queue *text = opens ? &set->opening : &set->requests[request];
    if (conversation->state != TLS_READY || !text->count ||
        conversation->requests >= CONVERSATION_MOST_REQUESTS ||
        conversation->request_bytes + text->count > CONVERSATION_MOST_BYTES)
        return false;
    conversation->requests++;
    conversation->request_bytes += text->count;
    if (conversation->tls)
        tls_write(conversation->tls, text->items, text->count, &conversation->out);
    else
        byte_queue_append(&conversation->out, text->items, text->count);
    return true;
}
