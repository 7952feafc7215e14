/* Asks the scheduler to wake a thread on time. */
#ifndef TPROBE_NET_PUNCTUAL_H
#define TPROBE_NET_PUNCTUAL_H

/* For the calling thread, and those it starts later, when the right to ask may be
 * gone. Where it has that right, and the user has not lowered its priority, the
 * thread gets the lowest real-time priority; otherwise what is open to any process. */
void punctual_thread(void);

/* For a thread that computes or waits on files, and must not hold up a punctual one. */
void punctual_thread_resign(void);

#endif
