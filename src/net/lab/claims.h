/* The files that running processes count on having to themselves: their Unix sockets, pid files
 * and shared memory. From inside a PID and a network namespace these all look abandoned. */
#ifndef TPROBE_NET_LAB_CLAIMS_H
#define TPROBE_NET_LAB_CLAIMS_H

#include <stdint.h>

#include "base/array.h"

enum claim_kind {
    CLAIM_SOCKET,
    CLAIM_PID_FILE,
    CLAIM_SHARED_MEMORY,
};

/* How likely the user's programs are to want the same file, from least to most. */
enum rivalry {
    RIVALRY_NONE,
    RIVALRY_POSSIBLE,     /* it is near the working directory, or a like program holds it */
    RIVALRY_NAMED_FOLDER, /* a command names its directory */
    RIVALRY_NAMED,        /* a command names it, or it is named after the port */
};

struct claim {
    char *path; /* absolute, without symbolic links */
    enum claim_kind kind;
    enum rivalry rivalry;
};

typedef ARRAY(struct claim) claim_list;

/* The commands say where else to look: `server` is for a shell, `client` ends in NULL, and either
 * may be NULL. Call it before entering a user namespace. */
claim_list claims_find(const char *server, const char *const *client, uint16_t port);

void claims_free(claim_list *claims);

#endif
