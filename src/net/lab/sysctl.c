#include "net/lab/sysctl.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/text.h"

#define ROOT "/proc/sys/"

enum {
    MAX_KEY = 128
};

int proc_write(const char *path, const char *text)
{
    const int descriptor = open(path, O_WRONLY | O_CLOEXEC);
    if (descriptor < 0)
        return errno;
    const ssize_t written = write(descriptor, text, strlen(text));
    /* The kernel stops short at text that it has no use for. */
    const int failure = written < 0 ? errno : (size_t)written < strlen(text) ? EINVAL : 0;
    close(descriptor);
    return failure;
}

bool sysctl_parse(const char *setting, struct sysctl *sysctl, struct error *error)
{
    const size_t size = strspn(setting, "abcdefghijklmnopqrstuvwxyz0123456789_-./");
    const char *equals = setting + size + strspn(setting + size, " ");
    if (*equals != '=' || size == 0 || size > MAX_KEY)
        return error_set(error,
                         "--sysctl '%.200s' has no usable key; write it as "
                         "net.ipv4.tcp_retries2=8",
                         setting);
    const bool bare = strcspn(setting, "./") >= size;
    snprintf(sysctl->path, sizeof sysctl->path, ROOT "%s%.*s", bare ? "net/ipv4/" : "", (int)size,
             setting);
    /* With no dot left, no path can climb out of the folder. */
    for (char *dot = strchr(sysctl->path, '.'); dot; dot = strchr(dot, '.'))
        *dot = '/';
    sysctl->value = equals + 1 + strspn(equals + 1, " ");
    return strncmp(sysctl->path, ROOT "net/", strlen(ROOT "net/")) == 0 ||
           error_set(error,
                     "--sysctl %.*s would change the whole machine; the lab takes only "
                     "keys under net., such as net.ipv4.tcp_retries2",
                     (int)size, setting);
}

/* All the names that are nearest to `word`, joined by "or"; NULL if none is near. To be freed. */
static char *nearest_names(const char *word, struct dirent **entries, int count)
{
    char *names = NULL;
    size_t least = SIZE_MAX;
    for (int i = 0; i < count; i++) {
        struct suggestion one = {.word = word};
        suggestion_offer(&one, entries[i]->d_name);
        if (!one.name || one.distance > least)
            continue;
        char *longer = names && one.distance == least ? text_format("%s or %s", names, one.name)
                                                      : memory_copy_text(one.name);
        free(names);
        names = longer;
        least = one.distance;
    }
    return names;
}

static bool fail_as_unknown(const char *key, char *path, struct error *error)
{
    char *leaf = strrchr(path, '/');
    *leaf++ = '\0';
    struct dirent **entries = NULL;
    const int count = scandir(path, &entries, NULL, alphasort);
    char *names = nearest_names(leaf, entries, count);
    if (names && strcmp(names, leaf) != 0)
        error_set(error, "this kernel has no setting %s for a network namespace; did you mean %s?",
                  key, names);
    else
        error_set(error,
                  "this kernel has no setting %s for a network namespace; `sysctl -N "
                  "net.ipv4` lists the names",
                  key);
    for (int i = 0; i < count; i++)
        free(entries[i]);
    free(entries);
    free(names);
    return false;
}

static bool apply_one(const char *setting, bool *misuse, struct error *error)
{
    struct sysctl sysctl = {.value = ""};
    *misuse = true;
    if (!sysctl_parse(setting, &sysctl, error))
        return false;
    char key[MAX_KEY + 1];
    snprintf(key, sizeof key, "%.*s", (int)strcspn(setting, " ="), setting);
    struct stat file;
    if (stat(sysctl.path, &file) != 0 || !S_ISREG(file.st_mode))
        return fail_as_unknown(key, sysctl.path, error);
    if (!(file.st_mode & S_IWUSR))
        return error_set(error, "%s cannot be set for one network namespace; leave it out", key);

    const int failure = proc_write(sysctl.path, sysctl.value);
    *misuse = failure && failure != EROFS && failure != EACCES;
    if (failure && !*misuse)
        return error_set(error,
                         "cannot set %s (%s); run the lab where /proc/sys is writable, "
                         "such as a container started with `--privileged`",
                         key, strerror(failure));
    return !failure || error_set(error,
                                 "the kernel refuses '%.100s' for %s (%s); its ip-sysctl document "
                                 "gives the allowed values",
                                 sysctl.value, key, strerror(failure));
}

bool sysctl_apply(const struct sysctl_list *list, bool *misuse, struct error *error)
{
    for (size_t i = 0; i < list->count; i++) {
        if (!apply_one(list->settings[i], misuse, error))
            return false;
    }
    return true;
}

long sysctl_number(const char *key, long otherwise)
{
    char *path = text_format(ROOT "net/ipv4/%s", key);
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    free(path);
    if (descriptor < 0)
        return otherwise;
    char text[32] = "";
    const ssize_t size = read(descriptor, text, sizeof text - 1);
    close(descriptor);
    return size > 0 ? strtol(text, NULL, 10) : otherwise;
}
