/* The Ethernet device that a user-space stack sits behind. */
#ifndef TPROBE_STACKS_TAP_H
#define TPROBE_STACKS_TAP_H

enum {
    TAP_MAX_FRAME = 1518
};

/* Makes a tap device and prints "ready". It lasts as long as the descriptor. Exits on failure. */
int tap_open(const char *name);

#endif
