#include "probe/mishaps.h"

#include <errno.h>

/* Segments that the longest trains need. */
enum {
    AMPLE_SUPPLY = 32
};

static const char *const icmp_words[] = {
    [ICMP_ERROR_UNREACHABLE] = "destination unreachable",
    [ICMP_ERROR_PROHIBITED] = "administratively prohibited",
    [ICMP_ERROR_TOO_BIG] = "packet too big",
    [ICMP_ERROR_EXPIRED] = "time exceeded",
};

static const char *const more_data_remedies[] = {
    [DIALECT_HTTP] = "give the URL of a larger page, or --send a request that suits the service",
    [DIALECT_BANNER] = "use --send with a request that draws a longer reply",
    [DIALECT_CUSTOM] = "--send a request that draws a longer reply",
};

static void fail(struct result *result, const char *status, const char *error)
{
    result->status = status;
    result->error = error;
}

static void explain_no_connection(const struct mishaps *mishaps, const char *target,
                                  struct result *result)
{
    const int failure = mishaps->send_failure;
    if (mishaps->refused)
        fail(result, "refused",
             result_text(result, "%s refused the connection; name a port that a service listens on",
                         target));
    else if (failure == EPERM || failure == EACCES)
        fail(result, "blocked",
             result_text(result,
                         "this machine's firewall blocked our packets to %s (%s); allow them out",
                         target, strerror(failure)));
    else if (failure)
        fail(result, "unreachable",
             result_text(result, "this machine cannot send to %s (%s); check its link and routes",
                         target, strerror(failure)));
    else if (mishaps->icmp)
        fail(result, "unreachable",
             result_text(result,
                         "an ICMP error (%s) came back in place of %s; check the address, and the "
                         "routes and firewalls on the way",
                         icmp_words[mishaps->icmp], target));
    else
        fail(result, "no_answer",
             result_text(result,
                         "%s did not answer; check that the host is up and that no firewall drops "
                         "this port",
                         target));
}

static const char *speech_remedy(const struct service *service)
{
    if (service->dialect == DIALECT_CUSTOM)
        return "check the request, and that it ends as the protocol wants, as in \\r\\n";
    return service->tls ? "use --send to make it speak" : "use --send or --tls to make it speak";
}

static void explain_no_data(const struct mishaps *mishaps, const struct service *service,
                            const char *target, struct result *result)
{
    if (mishaps->local_reset)
        fail(result, "blocked",
             result_text(result,
                         "this machine's own side reset the connections to %s; remove the firewall "
                         "rule or proxy that rejects them",
                         target));
    else if (mishaps->tls_failure)
        fail(result, "tls_failed",
             result_text(result,
                         "the TLS handshake with %s failed (%s); check that the port speaks TLS, "
                         "and name the host as its certificate does",
                         target, mishaps->tls_failure));
    else
        fail(result, "no_data",
             result_text(result, "%s accepted the connection but %s; %s, or use --only synack",
                         target, mishaps->reset_at_once ? "reset it" : "sent no data",
                         speech_remedy(service)));
}

static void add_notes(const struct mishaps *mishaps, const struct service *service,
                      const struct survey *survey, struct result *result)
{
    const uint32_t reply = survey->replies[REQUEST_FULL].first;
    if (service->tls)
        ARRAY_PUSH(result->notes, "The TLS certificate was not verified: no secret was sent.");
    if (reply && survey_supply(survey) < AMPLE_SUPPLY)
        ARRAY_PUSH(result->notes,
                   result_text(result,
                               "The reply of %u bytes is too short for some experiments; %s.",
                               reply, more_data_remedies[service->dialect]));
    if (mishaps->local_reset)
        ARRAY_PUSH(result->notes, "This machine's own side reset some connections, which is not "
                                  "the server's doing; check the local firewall.");
    if (mishaps->icmp)
        ARRAY_PUSH(result->notes,
                   result_text(result,
                               "ICMP errors (%s) came back for some packets: the path, not the "
                               "server's TCP, stopped those.",
                               icmp_words[mishaps->icmp]));
}

void mishaps_report(const struct mishaps *mishaps, const struct prober_setup *setup,
                    const struct survey *survey, const struct wire *wire, struct result *result)
{
    const struct address_text target = endpoint_text(&setup->target);
    if (!survey->rtt && mishaps->interrupted) {
        fail(result, "interrupted", "the run ended before this target answered; probe it again");
        return;
    }
    if (!survey->rtt) {
        explain_no_connection(mishaps, target.text, result);
        return;
    }
    if (mishaps->no_data) {
        explain_no_data(mishaps, &setup->plan.service, target.text, result);
        return;
    }
    add_notes(mishaps, &setup->plan.service, survey, result);
    if (wire->failure)
        ARRAY_PUSH(result->notes,
                   result_text(result,
                               "This machine would not send some packets (%s); a stateful local "
                               "firewall does that to pre-ACKs.",
                               strerror(wire->failure)));
    if (wire->spent)
        ARRAY_PUSH(result->notes,
                   "The run stopped at its packet budget; what was unsettled is a bound.");
}
