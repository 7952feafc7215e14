/* Files that people take for pcap or pcapng, and what to do with each. */
#ifndef TPROBE_CAPTURE_LOOKALIKE_H
#define TPROBE_CAPTURE_LOOKALIKE_H

#include "capture/input.h"

#define CONVERT_ADVICE "; convert it with `editcap -F pcapng FILE NEW.pcapng`"

/* What the input is, and the remedy. It follows the file's name in a sentence. */
const char *lookalike_explain(struct input *input);

#endif
