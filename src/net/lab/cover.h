/* The mounts that keep the user's programs from what running processes have claimed.
 *
 * Where names can be made private they are, so that a second server starts beside the first. Any
 * other claimed file is pinned: it can be neither changed nor removed, and a socket is dead. */
#ifndef TPROBE_NET_LAB_COVER_H
#define TPROBE_NET_LAB_COVER_H

#include "net/lab/stand_in.h"

/* In the caller's mount namespace, which must be a private one. False comes with errno. */
bool cover_claims(const claim_list *claims, stand_in_list *stand_ins);

#endif
