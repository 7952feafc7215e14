#include "probe/failures.h"

#include <errno.h>

#include "probe/protocols.h"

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

static void explain_no_connection(const struct failures *failures, const char *target,
                                  struct result *result)
{
    const int failure = failures->send_failure;
    if (failures->refused)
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
    else if (failures->icmp)
        fail(result, "unreachable",
             result_text(result,
                         "an ICMP error (%s) came back in place of %s; check the address, and the "
                         "routes and firewalls on the way",
                         icmp_words[failures->icmp], target));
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

static void explain_no_data(const struct failures *failures, const struct service *service,
                            const char *target, struct result *result)
{
    if (failures->local_reset)
        fail(result, "blocked",
             result_text(result,
                         "this machine's own side reset the connections to %s; remove the firewall "
                         "rule or proxy that rejects them",
                         target));
    else if (failures->tls_failure)
        fail(result, "tls_failed",
             result_text(result,
                         "the TLS handshake with %s failed (%s); check that the port speaks TLS, "
                         "and name the host as its certificate does",
                         target, failures->tls_failure));
    else if (service->protocol && service->dialect == DIALECT_BANNER && !failures->reset_at_once)
        fail(result, "no_data",
             result_text(result,
                         "%s accepted the connection but sent no data, and was sent none, as the "
                         "port is known for %s; use --send to make it speak, an http:// URL if it "
                         "serves HTTP, or --only synack",
                         target, service->protocol->name));
    else
        fail(result, "no_data",
             result_text(result, "%s accepted the connection but %s; %s, or use --only synack",
                         target, failures->reset_at_once ? "reset it" : "sent no data",
                         speech_remedy(service)));
}

static void add_notes(const struct failures *failures, const struct service *service,
                      const struct profile *profile, struct result *result)
{
    const uint32_t reply = profile->replies[REQUEST_FULL].first;
    if (service->tls)
        ARRAY_PUSH(result->notes, "The TLS certificate was not verified: no secret was sent.");
    if (reply && profile_supply(profile) < AMPLE_SUPPLY)
        ARRAY_PUSH(result->notes,
                   result_text(result,
                               "The reply of %u bytes is too short for some experiments; %s.",
                               reply, more_data_remedies[service->dialect]));
    if (failures->local_reset)
        ARRAY_PUSH(result->notes, "This machine's own side reset some connections, which is not "
                                  "the server's doing; check the local firewall.");
    if (failures->icmp)
        ARRAY_PUSH(result->notes,
                   result_text(result,
                               "ICMP errors (%s) came back for some packets: the path, not the "
                               "server's TCP, stopped those.",
                               icmp_words[failures->icmp]));
}

void failures_report(const struct failures *failures, const struct prober_setup *setup,
                     const struct profile *profile, const struct wire *wire, struct result *result)
{
    const struct address_text target = endpoint_text(&setup->target);
    if (!profile->rtt && failures->interrupted) {
        fail(result, "interrupted", "the run ended before this target answered; probe it again");
        return;
    }
    if (!profile->rtt) {
        explain_no_connection(failures, target.text, result);
        return;
    }
    if (failures->no_data) {
        explain_no_data(failures, &setup->plan.service, target.text, result);
        return;
    }
    add_notes(failures, &setup->plan.service, profile, result);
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
