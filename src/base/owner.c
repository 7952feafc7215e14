#include "base/owner.h"

#include <ctype.h>
#include <grp.h>
#include <pwd.h>
#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    NOBODY = 65534, /* the kernel's overflow id, which owns no file */
    MOST_GROUPS = 1024,
};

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

struct owner owner_or_nobody(void)
{
    struct owner owner;
    return owner_behind_sudo(&owner) ? owner : (struct owner){NOBODY, NOBODY};
}

void owner_give(int descriptor)
{
    struct owner owner;
    /* Some file systems have no owners; the file is no less useful there. */
    if (owner_behind_sudo(&owner))
        (void)!fchown(descriptor, owner.user, owner.group);
}

static bool is_in_group(uid_t user, gid_t group)
{
    const struct passwd *account = getpwuid(user);
    gid_t groups[MOST_GROUPS];
    int count = MOST_GROUPS;
    if (!account || getgrouplist(account->pw_name, account->pw_gid, groups, &count) < 0)
        return false;
    for (int i = 0; i < count; i++)
        if (groups[i] == group)
            return true;
    return false;
}

bool user_may(uid_t user, const struct stat *file, int access)
{
    /* An owner can change the mode at will. */
    if (file->st_uid == user)
        return true;
    /* R_OK, W_OK and X_OK are the mode's bits for others, and the group's lie three higher. */
    const mode_t granted = is_in_group(user, file->st_gid) ? file->st_mode >> 3 : file->st_mode;
    return granted & (mode_t)access;
}
