#include "probe/protocols.h"

#include "base/array.h"

#define MESSAGE(text)                                                                              \
    {                                                                                              \
        (text), sizeof(text) - 1                                                                   \
    }

#define BAN "a guard such as fail2ban may ban this address"
#define LOGGED "each is logged, and takes one of its connection slots"

/* Asks whether the server offers TLS. It answers with one byte, and no user is named. */
#define POSTGRESQL_SSL_REQUEST "\0\0\0\x08\x04\xd2\x16\x2f"
/* MQTT 3.1.1: a clean session, a keep-alive of 60 s, and a client name of the broker's choice. */
#define MQTT_CONNECT "\x10\x0c\0\x04MQTT\x04\x02\0\x3c\0\0"
#define MQTT_PINGREQ "\xc0\0"

static const struct protocol protocols[] = {
    /* These speak first. FTP and SMTP greet alike. */
    {"SSH",
     {22},
     .banner = MESSAGE("SSH-"),
     .login_risk = "sshd's penalties or a guard such as fail2ban may ban this address"},
    {"FTP or SMTP", .banner = MESSAGE("220"), .login_risk = BAN},
    {"FTP", {21}, 990, .login_risk = BAN},
    {"SMTP", {25, 587}, 465, .login_risk = BAN},
    {"Telnet", {23}, 992, .login_risk = BAN},
    {"POP3", {110}, 995, MESSAGE("+OK "), .login_risk = BAN},
    {"NNTP", {119}, 563, .login_risk = BAN},
    {"IMAP", {143}, 993, MESSAGE("* OK "), .login_risk = BAN},
    {"MySQL",
     {3306},
     .banner = MESSAGE("?\0\0\0\x0a"),
     .login_risk = "each counts towards max_connect_errors (100 by default), at which the server "
                   "blocks this address until FLUSH HOSTS"},
    {"VNC",
     {5900},
     .banner = MESSAGE("RFB 0"),
     .login_risk = "many servers block an address for a while after five"},
    {"NATS", {4222}, .banner = MESSAGE("INFO {"), .login_risk = LOGGED},

    /* These answer a request that changes nothing. */
    {"Redis", {6379, 26379}, .request = MESSAGE("INFO server\r\n")},
    {"memcached", {11211}, .request = MESSAGE("stats\r\n")},
    {"PostgreSQL", {5432, 6432}, .opening = MESSAGE(POSTGRESQL_SSL_REQUEST), .login_risk = LOGGED},
    {"MQTT",
     {1883},
     8883,
     .opening = MESSAGE(MQTT_CONNECT),
     .request = MESSAGE(MQTT_PINGREQ),
     .login_risk = LOGGED},

    /* These wait for the client, and are sent nothing unless the user says what. */
    {"DNS", {53}, .tls_port = 853},
    {"Kerberos", .ports = {88}},
    {"S7", .ports = {102}},
    {"RPC", .ports = {111, 135}},
    {"BGP", .ports = {179}},
    {"Modbus", .ports = {502}},
    {"raw printing", .ports = {515, 9100}}, /* a printer would print the request */
    {"NFS", .ports = {2049}},
    {"ZooKeeper", .ports = {2181}},
    {"iSCSI", .ports = {3260}},
    {"Kafka", .ports = {9092}},
    {"DNP3", .ports = {20000}},
    {"SMB", {139, 445}, .login_risk = BAN},
    {"LDAP", {389}, 636, .login_risk = LOGGED},
    {"SQL Server", {1433}, .login_risk = LOGGED},
    {"Oracle Net", {1521}, .login_risk = LOGGED},
    {"RDP", {3389}, .login_risk = BAN},
    {"XMPP", {5222, 5269}, .login_risk = LOGGED},
    {"AMQP", {5672}, 5671, .login_risk = LOGGED},
    {"IRC", {6667}, 6697, .login_risk = BAN},
    {"Cassandra", {9042}, .login_risk = LOGGED},
    {"MongoDB", {27017}, .login_risk = LOGGED},
};

/* A request of the user's own stays. */
static void adopt(struct service *service, const struct protocol *protocol)
{
    service->protocol = protocol;
    service->login = protocol->login_risk;
    if (service->dialect == DIALECT_CUSTOM && protocol->opening.size && protocol->request.size &&
        !service->opening_size) {
        /* Said twice, an opening would end the session. */
        service->opening = service->request;
        service->opening_size = service->request_size;
        service->request = (const uint8_t *)protocol->request.bytes;
        service->request_size = protocol->request.size;
    }
    if (service->dialect != DIALECT_HTTP)
        return;
    service->dialect =
        protocol->opening.size || protocol->request.size ? DIALECT_CUSTOM : DIALECT_BANNER;
    service->opening = (const uint8_t *)protocol->opening.bytes;
    service->opening_size = protocol->opening.size;
    service->request = (const uint8_t *)protocol->request.bytes;
    service->request_size = protocol->request.size;
}

void service_use_port(struct service *service, uint16_t port)
{
    enum {
        HTTPS_PORT = 443
    };
    service->tls |= port == HTTPS_PORT;
    for (size_t i = 0; i < COUNT_OF(protocols) && port; i++) {
        const struct protocol *protocol = &protocols[i];
        if (port == protocol->ports[0] || port == protocol->ports[1] ||
            port == protocol->tls_port) {
            service->tls |= port == protocol->tls_port;
            adopt(service, protocol);
        }
    }
}

const char *service_risk(const struct service *service)
{
    return service->protocol ? service->protocol->login_risk : NULL;
}

static bool starts_with(const uint8_t *bytes, size_t size, struct message pattern)
{
    size_t at = 0;
    while (at < pattern.size && at < size &&
           (pattern.bytes[at] == '?' || (uint8_t)pattern.bytes[at] == bytes[at]))
        at++;
    return at && at == pattern.size;
}

bool service_use_banner(struct service *service, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < COUNT_OF(protocols); i++) {
        if (starts_with(bytes, size, protocols[i].banner)) {
            adopt(service, &protocols[i]);
            return true;
        }
    }
    return false;
}
