/* The arithmetic of the survivable failure time (TProbe paper, section 4). Seconds. */
#ifndef TPROBE_RESULT_SFT_H
#define TPROBE_RESULT_SFT_H

/* First to last of `retries` resends of a timer that starts at `rto` and
 * doubles up to `cap`. With INFINITY for the cap this is equation 4-2. */
double sft_from_retries(double rto, unsigned retries, double cap);

/* How many resends such a timer makes within `deadline` of the original. At least one. */
unsigned sft_retries_within(double rto, double deadline, double cap);

#endif
