/* Kernel settings of one network namespace. */
#ifndef TPROBE_NET_LAB_SYSCTL_H
#define TPROBE_NET_LAB_SYSCTL_H

#include "base/error.h"

struct sysctl {
    char path[160];
    const char *value; /* borrowed from the setting */
};

/* Reads KEY=VALUE, where KEY is under net. and may be written with slashes.
 * One without a dot, such as tcp_retries2, is under net.ipv4. */
bool sysctl_parse(const char *setting, struct sysctl *sysctl, struct error *error);

/* Sets it in the calling thread's namespace, which must not be the machine's
 * own: the kernel keeps machine-wide keys out of the reach of any other.
 * On failure, `misuse` says whether the setting was at fault. */
bool sysctl_apply(const char *setting, bool *misuse, struct error *error);

/* Writes a file of /proc. Returns 0 or an errno. */
int proc_write(const char *path, const char *text);

#endif
