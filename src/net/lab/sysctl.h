/* Kernel settings of one network namespace. */
#ifndef TPROBE_NET_LAB_SYSCTL_H
#define TPROBE_NET_LAB_SYSCTL_H

#include <stddef.h>

#include "base/error.h"

struct sysctl {
    char path[160];
    const char *value; /* borrowed from the setting */
};

/* Reads KEY=VALUE, where KEY is under net. and may be written with slashes.
 * One without a dot, such as tcp_retries2, is under net.ipv4. */
bool sysctl_parse(const char *setting, struct sysctl *sysctl, struct error *error);

struct sysctl_list {
    const char *const *settings; /* each is KEY=VALUE */
    size_t count;
};

/* Sets them in the calling thread's namespace, which must not be the machine's
 * own: the kernel keeps machine-wide keys out of the reach of any other.
 * On failure, `misuse` says whether a setting was at fault. */
bool sysctl_apply(const struct sysctl_list *list, bool *misuse, struct error *error);

/* A key under net.ipv4 of the calling thread's namespace; `otherwise` if the kernel lacks it. */
long sysctl_number(const char *key, long otherwise);

/* Writes a file of /proc. Returns 0 or an errno. */
int proc_write(const char *path, const char *text);

#endif
