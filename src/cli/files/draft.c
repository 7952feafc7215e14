#include "cli/files/draft.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/random.h>
#include <unistd.h>

static void choose_spare_name(struct draft *draft)
{
    const struct place *place = draft->place;
    struct stat taken;
    snprintf(draft->spare, sizeof draft->spare, "%.230s.old", place->name);
    for (unsigned n = 2; fstatat(place->directory, draft->spare, &taken, AT_SYMLINK_NOFOLLOW) == 0;
         n++)
        snprintf(draft->spare, sizeof draft->spare, "%.230s.old%u", place->name, n);
}

/* Nameless where the file system allows it, so that SIGKILL leaves nothing behind. */
int draft_open(struct draft *draft, const struct place *place)
{
    *draft = (struct draft){.place = place};
    unsigned long long unique = 0;
    if (getrandom(&unique, sizeof unique, 0) < 0)
        return -1;
    snprintf(draft->temporary, sizeof draft->temporary, ".tprobe-%016llx", unique);
    choose_spare_name(draft);

    const int flags = O_RDWR | O_CLOEXEC;
    const mode_t mode = place->file < 0 ? DEFFILEMODE : S_IRUSR | S_IWUSR;
    const int nameless = openat(place->directory, ".", flags | O_TMPFILE, mode);
    if (nameless >= 0) {
        snprintf(draft->handle, sizeof draft->handle, "/proc/self/fd/%d", nameless);
        if (access(draft->handle, F_OK) == 0)
            return nameless;
        draft->handle[0] = '\0';
        close(nameless);
    }
    return openat(place->directory, draft->temporary, flags | O_CREAT | O_EXCL, mode);
}

/* Not every file system has hard links, and a file that has gone meanwhile needs no sparing. */
static bool spare_former(const struct draft *draft)
{
    const int directory = draft->place->directory;
    const char *name = draft->place->name;
    return linkat(directory, name, directory, draft->spare, 0) == 0 || errno == ENOENT ||
           (errno != EEXIST && renameat(directory, name, directory, draft->spare) == 0);
}

int draft_finish(const struct draft *draft, enum draft_fate fate)
{
    const int directory = draft->place->directory;
    if (fate == DRAFT_REMOVE) {
        if (!draft->handle[0])
            unlinkat(directory, draft->temporary, 0);
        return 0;
    }
    /* A link cannot replace a file, so a nameless draft gets a name first. */
    if (draft->handle[0] &&
        linkat(AT_FDCWD, draft->handle, directory, draft->temporary, AT_SYMLINK_FOLLOW) != 0)
        return errno;
    if ((fate == DRAFT_PUBLISH || spare_former(draft)) &&
        renameat(directory, draft->temporary, directory, draft->place->name) == 0)
        return 0;
    const int failure = errno;
    unlinkat(directory, draft->temporary, 0);
    return failure;
}
