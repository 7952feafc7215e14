/* Names the setting behind what an end did, or is still waiting for. */
#include "report/rehearsal/explain.h"

#define USER_TIMEOUT_ADVICE                                                                        \
    "TCP_USER_TIMEOUT on the socket sets another limit for one program, but also ends a "          \
    "connection whose live peer stops reading for that long."

static struct phrase advise(const struct rehearsal *rehearsal, enum party party,
                            enum end_setting setting, bool window_probes)
{
    const char *who = party_names[party];
    switch (setting) {
    case SETTING_RETRIES:
        if (window_probes)
            return phrase("The %s's limit is net.ipv4.tcp_retries2=%.0f, which counts window "
                          "probes too. " USER_TIMEOUT_ADVICE,
                          who, rehearsal->retries_limit);
        return phrase("The %s's limit is net.ipv4.tcp_retries2=%.0f, so it gives up at the first "
                      "timeout after %s. " USER_TIMEOUT_ADVICE,
                      who, rehearsal->retries_limit, spoken_phrase(rehearsal->retries_time).text);
    case SETTING_ORPHAN_RETRIES:
        return phrase("The %s had closed its socket with data unsent, so its limit is "
                      "net.ipv4.tcp_orphan_retries. The default of 0 acts as 8, but gives up as "
                      "soon as the RTO reaches tcp_rto_max_ms.",
                      who);
    case SETTING_USER_TIMEOUT:
        return phrase("The %s's limit is TCP_USER_TIMEOUT on its socket: the kernel's own would "
                      "have ended it at another time.",
                      who);
    case SETTING_KEEPALIVE:
        return phrase("The %s's limit is its keep-alives: TCP_KEEPIDLE, TCP_KEEPINTVL and "
                      "TCP_KEEPCNT on the socket, or else net.ipv4.tcp_keepalive_time, _intvl and "
                      "_probes. A user timeout on the socket replaces the count.",
                      who);
    case SETTING_APPLICATION:
        return phrase("The %s's application chose when to close, not its kernel: look for an "
                      "application timeout or heartbeat in its settings.",
                      who);
    default:
        return phrase("No timer runs on the client's socket. Turn on keep-alives (SO_KEEPALIVE) "
                      "with a TCP_KEEPIDLE below the default of two hours, "
                      "or give it an application timeout; TCP_USER_TIMEOUT alone does nothing "
                      "while no data is in flight.");
    }
}

/* Such probes end at a count, and not at the deadline that resends have. */
static bool probes_window(const struct rehearsal *rehearsal, enum party party)
{
    ARRAY_EACH(connection, rehearsal->connections) {
        if (connection->survived == VERDICT_FAIL && connection->ends[party].window_probes)
            return true;
    }
    return false;
}

phrase_list explain_advice(const struct rehearsal *rehearsal)
{
    bool governs[PARTY_COUNT][SETTING_COUNT] = {{false}};
    bool is_forecast = false; /* a timer runs, and has not ended the client's wait */
    ARRAY_EACH(connection, rehearsal->connections) {
        if (connection->survived != VERDICT_FAIL)
            continue;
        const struct connection_ending ending = connection_ending(connection);
        const struct rehearsed_end *client = &connection->ends[PARTY_CLIENT];
        const enum end_setting servers = connection->ends[PARTY_SERVER].setting;
        /* A forwarder's TCP has no setting that the user could change. */
        if (ending.party == PARTY_SERVER && ending.cause != ENDED_RESET && servers &&
            (!rehearsal->forward || servers == SETTING_APPLICATION))
            governs[PARTY_SERVER][servers] = true;
        /* A client that closes once the server has is following it, not a timeout. */
        const bool follows = ending.party == PARTY_SERVER && client->cause == ENDED_APPLICATION &&
                             client->ended_after >= rehearsal->outage &&
                             rehearsal->then == FAILOVER_RESUME;
        if (!follows && (client->setting || client->cause == ENDED_NOT))
            governs[PARTY_CLIENT][client->setting] = true;
        is_forecast |= client->cause == ENDED_NOT && client->setting != SETTING_NONE;
    }
    phrase_list advice = {0};
    for (enum party party = 0; party < PARTY_COUNT; party++) {
        for (enum end_setting setting = 0; setting < SETTING_COUNT; setting++) {
            if (governs[party][setting])
                ARRAY_PUSH(advice,
                           advise(rehearsal, party, setting, probes_window(rehearsal, party)));
        }
    }
    if (is_forecast)
        ARRAY_PUSH(advice, phrase("A timeout of the client's own may come sooner, and did not show "
                                  "in this time; a longer --max-time would tell."));
    return advice;
}
