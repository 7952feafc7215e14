/* What /proc says of the machine's processes: where they work, and which names they hold. */
#ifndef TPROBE_NET_LAB_HOLDINGS_H
#define TPROBE_NET_LAB_HOLDINGS_H

#include <stdbool.h>
#include <sys/types.h>

#include "net/lab/paths.h"

#define SHARED_MEMORY "/dev/shm"

struct process {
    long pid;
    long inner_pid; /* as it knows itself, in a PID namespace of its own */
    time_t started;
    char name[16];
    char *folder; /* its working directory, or NULL if we may not know */
};

struct file_identity {
    dev_t device;
    ino_t inode;
};

struct holdings {
    ARRAY(struct process) processes;
    path_list sockets; /* as they were bound, so some are relative */
    path_list folders; /* of the files that are open */
    ARRAY(struct file_identity)
    shared_memory; /* the files of SHARED_MEMORY that are open or mapped */
};

/* Call it before entering a user namespace, from which the same user's processes are closed. */
struct holdings holdings_read(void);

void holdings_free(struct holdings *holdings);

#endif
