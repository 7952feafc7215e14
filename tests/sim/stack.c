#include "sim/stack.h"

#include "base/array.h"
#include "sim/application.h"
#include "sim/rto.h"

enum {
    MOST_IN_FLIGHT = 64,
    INITIAL_WINDOW = 10,
    CACHEABLE_SAMPLES = 4,
};

struct sent {
    uint32_t seq, end;
    instant first, last;
    bool resent;
};

struct connection {
    struct endpoint local, peer;
    bool established, timestamps, sack, probing, cookie;
    uint32_t iss, una, next;
    uint32_t expected; /* the peer's next byte */
    uint32_t recent, stamp_origin;
    uint16_t mss, window;
    struct sent flight[MOST_IN_FLIGHT];
    size_t in_flight;
    struct sent acked; /* the last, for a timer that never stops */
    struct rto rto;
    unsigned resends;
    unsigned requests; /* since the last ACK of new data */
    instant first_resend, expiry;
    instant keepalive_due;
    unsigned keepalives; /* unanswered */
    struct application application;
};

struct stack {
    struct stack_settings settings;
    struct random random;
    stack_output *output;
    void *context;
    struct rto cached; /* no samples while the host cache is empty */
    instant first_syn;
    instant listens_from;
    instant client_asked; /* see share_workers(); 0 while a worker is free */
    duration longest_wait;
    ARRAY(struct connection *) connections;
};

struct stack *stack_new(const struct stack_settings *settings, uint64_t seed, stack_output *output,
                        void *context)
{
    struct stack *stack = memory_new(1, sizeof *stack);
    *stack = (struct stack){
        .settings = *settings, .random = {seed}, .output = output, .context = context};
    if (settings->cached_rtt)
        stack->cached = (struct rto){.srtt = (double)settings->cached_rtt, .samples = 1};
    return stack;
}

void stack_free(struct stack *stack)
{
    ARRAY_EACH(connection, stack->connections)
        free(*connection);
    ARRAY_FREE(stack->connections);
    free(stack);
}

size_t stack_open_connections(const struct stack *stack)
{
    return stack->connections.count;
}

static void forget(struct stack *stack, struct connection *gone)
{
    if (stack->settings.host_cache && gone->rto.samples >= CACHEABLE_SAMPLES)
        stack->cached = gone->rto;
    ARRAY_EACH(connection, stack->connections)
        if (*connection == gone)
            *connection = stack->connections.items[--stack->connections.count];
    free(gone);
}

static uint32_t stamp(const struct stack *stack, const struct connection *c, instant now)
{
    return c->timestamps ? c->stamp_origin + (uint32_t)(now / stack->settings.stamp_tick) : 0;
}

static void emit(struct stack *stack, const struct connection *c, uint8_t flags, uint32_t seq,
                 uint32_t length, instant now)
{
    const bool syn = flags & TCP_SYN;
    const struct segment segment = {
        .src = c->local,
        .dst = c->peer,
        .seq = seq,
        .ack = c->expected,
        .length = length,
        .flags = flags,
        .window = 65535,
        .mss = 1460,
        .ttl = 64,
        .options = (uint8_t)((c->timestamps ? OPTION_TIMESTAMPS : 0) | (syn ? OPTION_MSS : 0) |
                             (syn && c->sack ? OPTION_SACK_PERMITTED : 0)),
        .tsval = stamp(stack, c, now),
        .tsecr = c->recent,
    };
    stack->output(stack->context, &segment, now);
}

static void transmit(struct stack *stack, struct connection *c, struct sent *sent, instant now)
{
    sent->last = now;
    if (sent->seq == c->iss)
        emit(stack, c, TCP_SYN | TCP_ACK, sent->seq, 0, now);
    else if (c->application.closed && sent->seq == c->application.written)
        emit(stack, c, TCP_FIN | TCP_ACK, sent->seq, 0, now);
    else
        emit(stack, c, TCP_ACK, sent->seq, sent->end - sent->seq, now);
}

static void arm(struct stack *stack, struct connection *c, instant now)
{
    const struct stack_settings *settings = &stack->settings;
    duration span = rto_current(&c->rto, settings, !c->established);
    c->probing = settings->probes_tail && c->sack && c->established && !c->resends &&
                 c->rto.samples && c->in_flight > 1;
    if (c->probing)
        span = time_min(span, (duration)(2 * c->rto.srtt) + 2 * MILLISECOND);
    c->expiry = settings->never_resends ? NEVER : rto_expiry(settings, &stack->random, now, span);
}

static bool is_busy(const struct stack *stack)
{
    unsigned blocked = 0;
    for (size_t i = 0; i < stack->connections.count && stack->settings.workers; i++)
        blocked += stack->connections.items[i]->application.blocked != 0;
    return blocked && blocked >= stack->settings.workers;
}

static void send_new(struct stack *stack, struct connection *c, instant now)
{
    const size_t before = c->in_flight;
    const bool unlimited = stack->settings.floods || stack->settings.new_data_restarts;
    const size_t most = unlimited ? MOST_IN_FLIGHT : c->resends ? 1 : INITIAL_WINDOW;
    if (c->next == c->iss + 1 && !c->application.blocked && is_busy(stack))
        return;
    application_write(&c->application, c->una, now);
    c->application.closed |= stack->settings.one_reply && !c->application.blocked &&
                             c->application.written != c->iss + 1;
    while (c->in_flight < most) {
        const int64_t room =
            stack->settings.floods ? c->mss : (int32_t)(c->una + c->window - c->next);
        const int32_t left = (int32_t)(c->application.written - c->next);
        const int64_t wanted = !left && c->application.closed ? 1 : time_min(left, c->mss);
        if (wanted <= 0 || room < wanted || c->window < stack->settings.least_window)
            break;
        struct sent *sent = &c->flight[c->in_flight++];
        *sent = (struct sent){.seq = c->next, .end = c->next + (uint32_t)wanted, .first = now};
        c->next = sent->end;
        transmit(stack, c, sent, now);
    }
    if (c->in_flight > before && (!before || stack->settings.new_data_restarts))
        arm(stack, c, now);
}

static struct connection *longest_waiting(const struct stack *stack)
{
    struct connection *first = NULL;
    ARRAY_EACH(connection, stack->connections) {
        struct connection *c = *connection;
        if (c->next == c->iss + 1 && c->application.written != c->next && !c->application.blocked &&
            (!first || c->application.requested < first->application.requested))
            first = c;
    }
    return first;
}

/* Workers take requests in turn. Among them is another client's, who asks again as soon as it has
 * been served. */
static void share_workers(struct stack *stack, instant now)
{
    if (!stack->settings.workers)
        return;
    while (!is_busy(stack)) {
        struct connection *next = longest_waiting(stack);
        if (stack->client_asked && (!next || stack->client_asked < next->application.requested)) {
            stack->longest_wait = time_max(stack->longest_wait, now - stack->client_asked);
            stack->client_asked = 0;
        }
        if (next)
            send_new(stack, next, now);
        if (!next || next == longest_waiting(stack))
            break;
    }
    if (is_busy(stack) && !stack->client_asked)
        stack->client_asked = now;
}

duration stack_longest_wait(const struct stack *stack)
{
    return stack->longest_wait;
}

void stack_restart(struct stack *stack, instant now, instant back)
{
    stack->listens_from = back;
    for (size_t i = stack->connections.count; i-- > 0;) {
        struct connection *c = stack->connections.items[i];
        if (c->established) {
            application_give_up(&c->application);
            send_new(stack, c, now);
        } else {
            forget(stack, c);
        }
    }
}

static bool needs_cookie(const struct stack *stack)
{
    unsigned pending = 0;
    ARRAY_EACH(connection, stack->connections)
        pending += !(*connection)->established && !(*connection)->cookie;
    return stack->settings.cookies ||
           (stack->settings.backlog && pending >= stack->settings.backlog);
}

static void accept_syn(struct stack *stack, const struct segment *syn, instant now)
{
    const struct stack_settings *settings = &stack->settings;
    struct connection *c = memory_new(1, sizeof *c);
    const uint32_t iss = (uint32_t)random_next(&stack->random);
    const int64_t mss = time_max(syn->mss, time_min(settings->least_mss, syn->window));
    *c = (struct connection){
        .local = syn->dst,
        .peer = syn->src,
        .timestamps = settings->stamp_tick && syn->options & OPTION_TIMESTAMPS,
        .sack = syn->options & OPTION_SACK_PERMITTED,
        .cookie = needs_cookie(stack),
        .iss = iss,
        .una = iss,
        .next = iss + 1,
        .expected = syn->seq + 1,
        .recent = syn->tsval,
        .stamp_origin = (uint32_t)random_next(&stack->random),
        .mss = (uint16_t)(mss - (syn->options & OPTION_TIMESTAMPS ? 12 : 0)),
        .flight = {{.seq = iss, .end = iss + 1, .first = now}},
        .in_flight = 1,
        .rto = {.base = settings->initial},
        .keepalive_due = NEVER,
        .application = application_accept(settings, iss + 1, now),
    };
    ARRAY_PUSH(stack->connections, c);
    transmit(stack, c, &c->flight[0], now);
    arm(stack, c, now);
    if (c->cookie)
        c->expiry = NEVER;
    stack->first_syn = stack->first_syn ? stack->first_syn : now;
}

static duration time_between(const struct stack_settings *settings, instant from, instant to)
{
    const duration tick = time_max(settings->sample_tick, 1);
    return (to / tick - from / tick) * tick;
}

/* The RTT sample that this ACK of `sent` gives, or -1. */
static duration sample_of(const struct stack *stack, const struct connection *c,
                          const struct sent *sent, const struct segment *ack, instant now)
{
    const struct stack_settings *settings = &stack->settings;
    if ((!c->established && (settings->ignores_handshake || c->cookie)) ||
        now - stack->first_syn < settings->deaf_for)
        return -1;
    if (c->timestamps && (sent->resent || settings->times_by_echo)) {
        const duration age = (int32_t)(stamp(stack, c, now) - ack->tsecr) * settings->stamp_tick;
        return settings->oldest_echo && age > settings->oldest_echo ? -1 : age;
    }
    if (!sent->resent || (c->established && settings->flaw == FLAW_TIMES_FIRST_COPY))
        return time_between(settings, sent->first, now);
    return c->established && settings->flaw == FLAW_TIMES_LAST_COPY ? now - sent->last : -1;
}

/* The estimator of a connection whose handshake gave no sample. */
static struct rto first_rto(const struct stack *stack, const struct connection *c)
{
    const struct stack_settings *settings = &stack->settings;
    if (stack->cached.samples)
        return rto_inherit(&stack->cached, settings);
    /* Linux takes the lack of a sample to mean that the SYN-ACK was resent. */
    const bool after_loss = c->resends || (c->cookie && settings->backlog);
    const duration usual = settings->unsampled ? settings->unsampled : settings->initial;
    return (struct rto){.base = time_max(usual, after_loss ? settings->after_syn_loss : 0)};
}

static void take_ack(struct stack *stack, struct connection *c, const struct segment *ack,
                     instant now)
{
    const struct stack_settings *settings = &stack->settings;
    if (settings->least_mss && seq_before(ack->ack, c->flight[0].end)) {
        c->una = c->flight[0].seq = ack->ack;
        return;
    }
    const duration sample = sample_of(stack, c, &c->flight[0], ack, now);
    if (sample >= 0)
        rto_sample(&c->rto, settings, sample);
    else if (!c->established)
        c->rto = first_rto(stack, c);
    else if (settings->drops_backoff)
        c->rto.backoffs = 0;

    size_t covered = 0;
    while (covered < c->in_flight && !seq_after(c->flight[covered].end, ack->ack))
        c->acked = c->flight[covered++];
    c->in_flight -= covered;
    memmove(c->flight, c->flight + covered, c->in_flight * sizeof *c->flight);
    c->una = ack->ack;
    c->resends = c->requests = 0;
    if (c->in_flight && settings->flaw != FLAW_NEVER_RESTARTS)
        arm(stack, c, now);
    else if (!c->in_flight && (settings->flaw != FLAW_NEVER_STOPS || !c->established))
        c->expiry = NEVER;
    c->established = true;
}

static void read_requests(struct stack *stack, struct connection *c, const struct segment *segment,
                          instant now)
{
    const uint32_t old = c->expected - segment->seq;
    application_read(&c->application, &stack->settings, segment->payload + old,
                     segment->length - old, now);
    c->expected = segment_end(segment);
    if (++c->requests == stack->settings.most_requests)
        c->expiry = time_min(c->expiry, now + SECOND);
}

/* What a segment that acknowledges nothing new does to the timer of some stacks. */
static void take_nudge(struct stack *stack, struct connection *c, const struct segment *segment,
                       instant now)
{
    const struct stack_settings *settings = &stack->settings;
    const bool is_request = seq_after(segment_end(segment), c->expected);
    if (settings->acks_clear_backoff || (settings->requests_clear_backoff && is_request))
        c->rto.backoffs = c->resends = 0;
    if (settings->keep_alives_draw_copies && segment->length && !is_request) {
        c->flight[0].resent = true;
        transmit(stack, c, &c->flight[0], now);
    }
}

static void note_life(const struct stack *stack, struct connection *c, instant now)
{
    const duration idle = stack->settings.keepalive_idle;
    c->keepalives = 0;
    c->keepalive_due = idle ? now + idle : NEVER;
}

static void reject(struct stack *stack, const struct segment *segment, instant now)
{
    const struct connection stray = {
        .local = segment->dst, .peer = segment->src, .expected = segment_end(segment)};
    emit(stack, &stray, segment->flags & TCP_ACK ? TCP_RST : TCP_RST | TCP_ACK, segment->ack, 0,
         now);
}

void stack_receive(struct stack *stack, const struct segment *segment, instant now)
{
    struct connection *c = NULL;
    ARRAY_EACH(connection, stack->connections)
        c = (*connection)->peer.port == segment->src.port ? *connection : c;
    if (segment->flags & TCP_RST) {
        if (c && segment->seq == c->expected)
            forget(stack, c);
    } else if (!c) {
        if (stack->settings.stealthy && segment->flags != TCP_SYN)
            return;
        const bool listens = !stack->settings.closed && now >= stack->listens_from;
        (segment->flags == TCP_SYN && listens ? accept_syn : reject)(stack, segment, now);
    } else if (segment->flags & TCP_SYN) {
        emit(stack, c, TCP_ACK, c->next, 0, now);
    } else if (seq_after(segment_end(segment), c->expected) && c->established &&
               c->application.closed) {
        reject(stack, segment, now);
        forget(stack, c);
    } else if (!seq_after(segment->ack, c->next)) {
        const bool is_old = segment->length && !seq_after(segment_end(segment), c->expected);
        if (c->established && c->in_flight && segment->ack == c->una)
            take_nudge(stack, c, segment, now);
        if (stack->settings.hasty && segment->ack == c->una && !segment->length &&
            segment->window == c->window && c->in_flight > 1 && !c->flight[0].resent) {
            c->flight[0].resent = true;
            transmit(stack, c, &c->flight[0], now);
        }
        if (!seq_before(segment->ack, c->una) && !seq_before(segment->seq, c->expected))
            c->window = segment->window;
        if (seq_after(segment->ack, c->una))
            take_ack(stack, c, segment, now);
        if (!seq_after(segment->seq, c->expected) && seq_after(segment_end(segment), c->expected))
            read_requests(stack, c, segment, now);
        note_life(stack, c, now);
        const uint32_t before = c->next;
        send_new(stack, c, now);
        if (segment->length && c->next == before &&
            !(is_old && stack->settings.ignores_keep_alives))
            emit(stack, c, TCP_ACK, c->next, 0, now);
    }
    share_workers(stack, now);
}

static instant keepalive_deadline(const struct connection *c)
{
    return c->in_flight ? NEVER : c->keepalive_due;
}

instant stack_deadline(const struct stack *stack)
{
    instant deadline = NEVER;
    ARRAY_EACH(connection, stack->connections)
        deadline =
            time_min(time_min(deadline, (*connection)->expiry),
                     time_min(keepalive_deadline(*connection),
                              application_deadline(&(*connection)->application, &stack->settings)));
    return deadline;
}

static bool gives_up(const struct stack *stack, const struct connection *c, instant now)
{
    const struct stack_settings *settings = &stack->settings;
    if (!c->established)
        return c->resends >= settings->synack_retries;
    if (c->application.closed && settings->orphan_retries && c->resends >= settings->orphan_retries)
        return true;
    return settings->deadline ? c->resends && now - c->first_resend >= settings->deadline
                              : c->resends >= settings->retries;
}

static void expire(struct stack *stack, struct connection *c, instant now)
{
    const struct stack_settings *settings = &stack->settings;
    const bool aborts = settings->most_requests && c->requests >= settings->most_requests;
    if (aborts || gives_up(stack, c, now)) {
        if (aborts || settings->resets)
            emit(stack, c, TCP_RST | TCP_ACK, c->next, 0, now);
        forget(stack, c);
        return;
    }
    if (settings->full_window_postpones && c->established && c->resends &&
        c->next - c->una + c->mss / 2U >= c->window) {
        arm(stack, c, now);
        return;
    }
    const bool last = c->probing || settings->flaw == FLAW_RESENDS_LAST;
    struct sent *sent = !c->in_flight ? &c->acked : &c->flight[last ? c->in_flight - 1 : 0];
    for (size_t i = 0; i < c->in_flight; i++)
        c->flight[i].resent = true;
    transmit(stack, c, sent, now);
    if (!c->probing) {
        c->first_resend = c->resends++ ? c->first_resend : now;
        c->rto.backoffs++;
    }
    c->probing = false;
    c->expiry =
        rto_expiry(settings, &stack->random, now, rto_current(&c->rto, settings, !c->established));
}

static void send_keepalive(struct stack *stack, struct connection *c, instant now)
{
    const struct stack_settings *settings = &stack->settings;
    if (c->keepalives++ == settings->keepalive_probes) {
        emit(stack, c, TCP_RST | TCP_ACK, c->next, 0, now);
        forget(stack, c);
        return;
    }
    emit(stack, c, TCP_ACK, c->next - 1, 0, now);
    c->keepalive_due = rto_expiry(settings, &stack->random, now, settings->keepalive_interval);
}

void stack_wake(struct stack *stack, instant now)
{
    for (size_t i = stack->connections.count; i-- > 0;) {
        struct connection *c = stack->connections.items[i];
        if (application_deadline(&c->application, &stack->settings) <= now) {
            application_give_up(&c->application);
            if (c->established)
                send_new(stack, c, now);
        }
        if (c->expiry <= now)
            expire(stack, c, now);
        else if (keepalive_deadline(c) <= now)
            send_keepalive(stack, c, now);
    }
    share_workers(stack, now);
}
