/* The moves that most scripts are made of, and the parts to build others from. */
#ifndef TPROBE_PROBE_MOVES_H
#define TPROBE_PROBE_MOVES_H

#include "probe/experiment.h"

/* Enough prompt ACKs for any estimator to forget how it started. */
enum {
    WARM_ACKS = 30
};

/* Acknowledges `count` flights, the SYN-ACK being the first of a connection,
 * each so that the server sees an RTT of `delay`. It ends with a flight in hand. */
move move_train;

/* The same, promptly, and on past `count` until the last exchanges were free of loss. */
move move_warm_up;

/* Acknowledges nothing until the flight has been resent `count` times. */
move move_withhold;

/* STEP_DONE once a whole flight is in hand. Asks for more if the reply has dried up. */
enum outcome await_flight(struct trial *trial, instant now);

/* Bytes of the application's own so far. */
uint32_t reply_bytes(const struct trial *trial);

/* Bytes of the replies asked for that have yet to arrive. */
uint32_t bytes_to_come(const struct trial *trial);

/* Whether more than `segments` will follow the flight in hand. */
bool reply_goes_on(const struct trial *trial, unsigned segments);

/* Queues requests until `bytes` are on their way. Returns how many are. */
uint32_t order_ahead(struct trial *trial, uint32_t bytes);

/* Acknowledges the flight, and sees to it that another will follow. */
void ack_flight(struct trial *trial, instant now);

/* Whether the flight came as soon as our last ACK allowed, and so is no resend in disguise. */
bool flight_is_prompt(const struct trial *trial);

#endif
