/* The terminal's modes, which a program that is killed in raw mode cannot put back itself. */
#ifndef TPROBE_NET_LAB_TTY_H
#define TPROBE_NET_LAB_TTY_H

#include <stdbool.h>
#include <termios.h>

struct tty_modes {
    bool saved; /* false without a terminal, and for a job in the background */
    struct termios modes;
};

struct tty_modes tty_save(void);

/* Unless another job has the terminal by now. Takes a zeroed one. */
void tty_restore(const struct tty_modes *saved);

#endif
