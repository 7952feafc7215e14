/* Asks the scheduler to wake a thread on time. */
#ifndef TPROBE_NET_PUNCTUAL_H
#define TPROBE_NET_PUNCTUAL_H

/* For the calling thread. It needs no privilege and takes no larger share of the processor. */
void punctual_thread(void);

#endif
