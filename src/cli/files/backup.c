#include "cli/files/backup.h"

#include "cli/message.h"
#include "report/data/json.h"

/* About 3 MB. A longer list belongs in JSONL, which loses nothing but the host in hand. */
enum {
    MOST_BACKED_UP = 64
};

void backup_add(struct backup *backup, const struct result *result)
{
    if (!backup->stream)
        backup->stream = memory_checked(open_memstream(&backup->lines, &backup->size));
    if (backup->count++ < MOST_BACKED_UP)
        json_print_line(backup->stream, result);
}

void backup_close(struct backup *backup, bool needed)
{
    if (!backup->stream)
        return;
    fclose(backup->stream);
    if (needed) {
        warning("%s results follow on standard output, as JSONL for 'tprobe report'",
                backup->count > MOST_BACKED_UP ? "the first" : "the");
        fwrite(backup->lines, 1, backup->size, stdout);
    }
    free(backup->lines);
}
