#include "net/lab/user_server.h"

#include "base/text.h"
#include "net/wire/netlink.h"

/* Enough for a JVM or a database's recovery. */
#define LONGEST_START (30 * SECOND)

/* Servers open their other sockets, and PostgreSQL ends its startup, just after listening. */
#define SETTLING (300 * MILLISECOND)

enum {
    SHELL_CANNOT_RUN = 126,
    SHELL_NOT_FOUND = 127,
};

bool user_server_open(struct user_server *server, const char *command, uint16_t port,
                      const struct shelter *shelter, struct error *error)
{
    const struct program_settings settings = {
        .argv = (const char *const[]){"/bin/sh", "-c", command, NULL},
        .shelter = shelter,
        .background = true,
        .output_to_stderr = true,
        .grace = SERVER_GRACE,
    };
    *server =
        (struct user_server){.shelter = shelter, .port = port, .sockets = sock_diag_open(error)};
    return server->sockets && program_open(&server->program, &settings, error);
}

void user_server_start(struct user_server *server, instant now, duration most)
{
    program_update(&server->program);
    if (!server->program.running)
        program_start(&server->program);
    server->started = now;
    server->patience = time_min(most, LONGEST_START);
    server->listening_since = NEVER;
}

/* A socket bound to every address of its family is at the loopback one too. */
static struct address reachable_address(const struct address *bound)
{
    struct address address = *bound;
    struct address any_v4;
    address_parse("0.0.0.0", &any_v4);
    if (address_equal(bound, &any_v4) || !address_is_set(bound))
        address_parse(address_is_v4(bound) ? "127.0.0.1" : "::1", &address);
    return address;
}

/* Returns the server's port if it is listened on, else any other that is, else 0. */
static uint16_t find_listener(struct user_server *server)
{
    uint16_t port = 0;
    endpoint_list listeners = sock_diag_listeners(server->sockets);
    ARRAY_EACH(listener, listeners) {
        if (port == server->port)
            break;
        port = listener->port;
        server->address = reachable_address(&listener->address);
    }
    ARRAY_FREE(listeners);
    return port;
}

static void explain_exit(const struct user_server *server, struct error *error)
{
    const int status = server->program.status;
    if (status == SHELL_NOT_FOUND || status == SHELL_CANNOT_RUN)
        error_set(error,
                  "the server's program %s (status %d); check the --server command and PATH, or "
                  "give the program's full path",
                  status == SHELL_NOT_FOUND ? "was not found" : "cannot be run", status);
    else if (*server->shelter->contested)
        error_set(error,
                  "the server exited with status %d before it listened on port %u; see its "
                  "messages above. It may not take %.200s or any other file that a running process "
                  "holds: give it a data directory, socket and pid file of its own, or stop that "
                  "process",
                  status, server->port, server->shelter->contested);
    else
        error_set(error,
                  "the server exited with status %d before it listened on port %u; see its "
                  "messages above, and try the --server command by itself",
                  status, server->port);
}

enum server_state user_server_check(struct user_server *server, instant now, struct error *error)
{
    const struct program *program = &server->program;
    program_update(&server->program);
    const uint16_t port = find_listener(server);
    if (port == server->port) {
        server->listening_since = time_min(server->listening_since, now);
        return now >= server->listening_since + SETTLING ? SERVER_LISTENING : SERVER_STARTING;
    }
    /* A command that succeeds may have left a daemon behind. */
    if (!program->running || (program->exited && program->status != 0))
        explain_exit(server, error);
    else if (now < server->started + server->patience)
        return SERVER_STARTING;
    else if (port)
        error_set(error, "the server listens on port %u, and never did on port %u; use --port %u",
                  port, server->port, port);
    else
        error_set(error,
                  "the server never listened on port %u in %s; check that --port is the TCP port "
                  "in its configuration",
                  server->port, seconds_text(duration_seconds(server->patience)).text);
    return SERVER_FAILED;
}

bool user_server_close(struct user_server *server, struct error *error)
{
    program_close(&server->program);
    netlink_close(server->sockets);
    server->sockets = NULL;
    return !server->program.killed ||
           error_set(error, "the server did not stop on SIGTERM and was killed; check its data");
}
