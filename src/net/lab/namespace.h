/* Nameless namespaces. */
#ifndef TPROBE_NET_LAB_NAMESPACE_H
#define TPROBE_NET_LAB_NAMESPACE_H

#include "base/error.h"

/* Leaves the machine's network for good, with the right to make and configure
 * namespaces: root's own, or else that of a new user namespace. */
bool namespace_acquire_right(struct error *error);

/* Moves the calling thread to a new namespace. Returns its descriptor, or -1 with errno set. */
int namespace_new(void);

bool namespace_enter(int descriptor);

/* Gives the caller a mount namespace whose new mounts no other sees. False comes with errno. */
bool namespace_own_mounts(void);

#endif
