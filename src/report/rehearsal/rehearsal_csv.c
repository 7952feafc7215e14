/* A row for each connection, after its rehearsal's columns. Columns are a contract: new ones go
 * at the end. */
#include <math.h>

#include "report/data/csv.h"
#include "report/rehearsal/rehearsals.h"

static const char columns[] =
    "rehearsal,port,forward,outage,then,survived,stall,hang,hang_at_least,recovered,exit_status,"
    "client_port,connection_survived,connection_stall,ended_by,cause,ended_after,setting";

static const char *const truths[VERDICT_COUNT] = {
    [VERDICT_PASS] = "true", [VERDICT_FAIL] = "false"};

/* Stands for the connections of a rehearsal that had none. */
static const struct rehearsed_connection no_connection = {.stall = NAN};

static void write_row(FILE *stream, size_t number, const struct rehearsal *rehearsal,
                      const struct rehearsal_outcome *outcome,
                      const struct rehearsed_connection *connection)
{
    struct csv csv = {.stream = stream};
    csv_number(&csv, (double)number);
    csv_number(&csv, rehearsal->port);
    csv_text(&csv, rehearsal->forward);
    if (isinf(rehearsal->outage))
        csv_text(&csv, "forever");
    else
        csv_number(&csv, rehearsal->outage);
    csv_text(&csv, failover_names[rehearsal->then]);
    csv_text(&csv, truths[outcome->survived]);
    csv_number(&csv, outcome->stall);
    csv_number(&csv, outcome->hang_is_bound ? NAN : outcome->hang);
    csv_number(&csv, outcome->hang_is_bound ? outcome->hang : NAN);
    csv_number(&csv, outcome->recovered);
    csv_number(&csv, rehearsal->exit_status);

    const struct connection_ending ending = connection_ending(connection);
    csv_number(&csv, connection->client_port ? (double)connection->client_port : NAN);
    csv_text(&csv, truths[connection->survived]);
    csv_number(&csv, connection->stall);
    csv_text(&csv, ending.cause ? party_names[ending.party] : NULL);
    csv_text(&csv, end_cause_names[ending.cause]);
    csv_number(&csv, ending.after);
    csv_text(&csv, end_setting_names[ending.setting]);
    csv_end_row(&csv);
}

void rehearsals_csv(FILE *stream, const entry_list *entries)
{
    fputs(columns, stream);
    csv_end_row(&(struct csv){.stream = stream});
    for (size_t i = 0; i < entries->count; i++) {
        const struct rehearsal *rehearsal = entries->items[i];
        const struct rehearsal_outcome outcome = rehearsal_outcome(rehearsal);
        if (rehearsal->connections.count == 0)
            write_row(stream, i + 1, rehearsal, &outcome, &no_connection);
        ARRAY_EACH(connection, rehearsal->connections)
            write_row(stream, i + 1, rehearsal, &outcome, connection);
    }
}
