/* The one privilege that probing needs, and giving up all of them. */
#ifndef TPROBE_NET_PRIVILEGE_H
#define TPROBE_NET_PRIVILEGE_H

#include "base/error.h"

/* Whatever setcap or a set-user-ID bit granted the program, files are from now on opened with
 * the rights of the user who started it. False comes with errno. */
bool privilege_use_own_file_rights(void);

/* Whether raw sockets may be opened. If not, the error gives the command that allows it. */
bool privilege_check(struct error *error);

/* Gives up every capability for good, and root for the user behind sudo or for
 * nobody, then checks that they are gone. Root stays root in name only where it
 * has no right to be anyone else, as in a container with CAP_NET_RAW alone.
 * Capabilities belong to threads, so call this before there is a second one. */
bool privilege_drop(struct error *error);

/* For running the user's own programs: becomes the user behind sudo, with that user's groups,
 * name and home. Root that is nobody else stays as it is. False comes with errno. */
bool privilege_become_invoker(void);

/* Capabilities alone. */
bool privilege_drop_capabilities(void);

/* Gives up every capability but those that let root write in any directory. */
void privilege_keep_file_access(void);

#endif
