#include "probe/monitor.h"

static bool wants_more(const struct monitor *monitor, const struct profile *profile)
{
    const uint32_t reply = client_reply_bytes(&monitor->client, profile->preamble);
    if (monitor->errand == ERRAND_FETCH)
        return reply < PROFILE_ENDLESS;
    return monitor->errand == ERRAND_ASK && !reply;
}

void monitor_receive(struct monitor *monitor, const struct segment *segment,
                     const struct profile *profile, instant now)
{
    struct client *client = &monitor->client;
    const bool was_speaking = client->snd_una != client->snd_nxt;
    client_receive(client, segment, now);
    if (!(segment->flags & TCP_SYN))
        monitor->unanswered = monitor->pokes_owed = 0;
    if (client->state == CLIENT_SYN_SENT || monitor_is_lost(monitor))
        return;

    /* A bare ACK shows how far the server has sent, whatever of that was lost. */
    const bool has_sent_nothing =
        segment_end(segment) == segment->seq && segment->seq == client->received;
    if (was_speaking || !has_sent_nothing)
        monitor->turn_began = segment->time;
    monitor->kept_waiting = segment->time - monitor->turn_began;

    if (client_has_flight(client) && wants_more(monitor, profile)) {
        if (!client->conversation.requests)
            conversation_ask(&client->conversation, REQUEST_BRIEF);
        client_ack_to(client, client->received, now);
        monitor->acks++;
    }
}

void monitor_poke(struct monitor *monitor, instant now)
{
    client_poke(&monitor->client, now);
    monitor->poked = now;
    if (!monitor->pokes_owed++)
        monitor->unanswered = now;
}
