#include "net/targets/resolver.h"

#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <poll.h>
#include <pthread.h>
#include <unistd.h>

#include "base/array.h"
#include "net/wire/route.h"

/* The threads share no memory with the resolver, which may be gone before they end. Each posts its
 * answer through its own copy of `outbox`. */
struct resolver {
    int inbox, outbox;
};

struct question {
    char *name;
    int family;
    int outbox;
    struct lookup *asker;
};

struct answer {
    struct lookup *asker;
    struct lookup lookup;
};

struct lookup lookup_of_address(const struct address *address)
{
    return (struct lookup){.done = true, .count = 1, .found = {{.address = *address}}};
}

struct resolver *resolver_open(struct error *error)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0) {
        error_set(error, "cannot set up name look-ups (%s); raise `ulimit -n`", strerror(errno));
        return NULL;
    }
    struct resolver *resolver = memory_new(1, sizeof *resolver);
    *resolver = (struct resolver){ends[0], ends[1]};
    return resolver;
}

void resolver_close(struct resolver *resolver)
{
    if (!resolver)
        return;
    close(resolver->inbox);
    close(resolver->outbox);
    free(resolver);
}

static const char *describe(int status)
{
    switch (status) {
    case 0:
    case EAI_NODATA:
    case EAI_ADDRFAMILY:
        return "it has no address of the family asked for";
    case EAI_NONAME:
        return "there is no such name";
    case EAI_AGAIN:
        return "no name server gave an answer";
    default:
        return gai_strerror(status);
    }
}

static void add_address(struct lookup *lookup, const struct sockaddr *socket)
{
    struct found_address one = {0};
    if (lookup->count == LOOKUP_MAX_ADDRESSES || !address_from_socket(socket, &one.address))
        return;
    if (address_is_link_local(&one.address))
        one.interface = ((const struct sockaddr_in6 *)(const void *)socket)->sin6_scope_id;
    for (size_t i = 0; i < lookup->count; i++) {
        if (address_equal(&lookup->found[i].address, &one.address) &&
            lookup->found[i].interface == one.interface)
            return;
    }
    lookup->found[lookup->count++] = one;
}

/* With no name, getaddrinfo() gives the loopback addresses. */
static struct lookup ask_system(const char *name, int family)
{
    const struct addrinfo hints = {.ai_family = family, .ai_socktype = SOCK_STREAM};
    struct addrinfo *all = NULL;
    const int status = getaddrinfo(name, "0", &hints, &all);
    struct lookup lookup = {.done = true};
    for (const struct addrinfo *one = all; one; one = one->ai_next)
        add_address(&lookup, one->ai_addr);
    if (all)
        freeaddrinfo(all);
    lookup.failure = lookup.count ? NULL : describe(status);
    return lookup;
}

/* RFC 6761 6.3: localhost, and the names under it, are this machine even where no file says so. */
static struct lookup look_up(const char *name, int family)
{
    if (strcmp(name, "localhost") == 0)
        return ask_system(NULL, family);
    const struct lookup lookup = ask_system(name, family);
    const char *last_label = strrchr(name, '.');
    const bool is_local = last_label && strcmp(last_label, ".localhost") == 0;
    return !lookup.count && is_local ? ask_system(NULL, family) : lookup;
}

static void question_free(struct question *question)
{
    if (question->outbox >= 0)
        close(question->outbox);
    free(question->name);
    free(question);
}

static void *answer_question(void *context)
{
    struct question *question = context;
    const struct answer answer = {question->asker, look_up(question->name, question->family)};
    while (send(question->outbox, &answer, sizeof answer, MSG_NOSIGNAL) < 0 && errno == EINTR)
        continue;
    question_free(question);
    return NULL;
}

void resolver_ask(struct resolver *resolver, const char *name, int family, struct lookup *lookup)
{
    *lookup = (struct lookup){0};
    struct question *question = memory_new(1, sizeof *question);
    *question = (struct question){memory_copy_text(name), family,
                                  fcntl(resolver->outbox, F_DUPFD_CLOEXEC, 0), lookup};
    pthread_t thread;
    if (question->outbox >= 0 && pthread_create(&thread, NULL, answer_question, question) == 0) {
        pthread_detach(thread);
        return;
    }
    /* Out of threads or descriptors, the names take turns. */
    question_free(question);
    *lookup = look_up(name, family);
}

bool resolver_advance(struct resolver *resolver, bool patiently, int cancel)
{
    struct pollfd waits[] = {{.fd = cancel, .events = POLLIN},
                             {.fd = resolver->inbox, .events = POLLIN}};
    poll(waits, COUNT_OF(waits), patiently ? -1 : 0);
    struct answer answer;
    while (recv(resolver->inbox, &answer, sizeof answer, MSG_DONTWAIT) == sizeof answer)
        *answer.asker = answer.lookup;
    return !waits[0].revents;
}
