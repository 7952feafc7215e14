#include "cli/rescue.h"

#include "cli/message.h"
#include "report/json.h"

/* About 3 MB. A longer list belongs in JSONL, which loses nothing but the host in hand. */
enum {
    MOST_RESCUED = 64
};

void rescue_add(struct rescue *rescue, const struct result *result)
{
    if (!rescue->stream)
        rescue->stream = memory_checked(open_memstream(&rescue->lines, &rescue->size));
    if (rescue->count++ < MOST_RESCUED)
        json_print_line(rescue->stream, result);
}

void rescue_close(struct rescue *rescue, bool needed)
{
    if (!rescue->stream)
        return;
    fclose(rescue->stream);
    if (needed) {
        warning("%s results follow on standard output, as JSONL for 'tprobe report'",
                rescue->count > MOST_RESCUED ? "the first" : "the");
        fwrite(rescue->lines, 1, rescue->size, stdout);
    }
    free(rescue->lines);
}
