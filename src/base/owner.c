#include "base/owner.h"

#include <ctype.h>
#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

static bool id_from_environment(const char *name, uint32_t *id)
{
    const char *text = getenv(name);
    if (!text || !isdigit((unsigned char)text[0]))
        return false;
    char *end = NULL;
    const unsigned long long value = strtoull(text, &end, 10);
    *id = (uint32_t)value;
    return *end == '\0' && value < UINT32_MAX;
}

bool owner_behind_sudo(struct owner *owner)
{
    return getuid() == 0 && id_from_environment("SUDO_UID", &owner->user) &&
           id_from_environment("SUDO_GID", &owner->group) && owner->user != 0;
}

void owner_give(int descriptor)
{
    struct owner owner;
    /* Some file systems have no owners; the file is no less useful there. */
    if (owner_behind_sudo(&owner))
        (void)!fchown(descriptor, owner.user, owner.group);
}
