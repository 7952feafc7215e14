/* Asks the scheduler to wake a thread on time. */
#ifndef TPROBE_NET_PUNCTUAL_H
#define TPROBE_NET_PUNCTUAL_H

/* For the calling thread, and not for those it starts later. Where it has the
 * right, and the user has not lowered its priority, the thread gets the lowest
 * real-time priority; otherwise what is open to any process. */
void punctual_thread(void);

#endif
