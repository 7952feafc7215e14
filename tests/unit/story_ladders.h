/* The usual openings of a story, and the check of the ladders that it gives. */
#ifndef TPROBE_TESTS_STORY_LADDERS_H
#define TPROBE_TESTS_STORY_LADDERS_H

#include "story.h"

#include <inttypes.h>
#include <stdio.h>

/* The ladders with a timeout, and no others, as "data 4 5 6: 2 acked; ..." for
 * frames 4, 5 and 6 with two timeouts. No story here breaks a MUST. Ends the story. */
static inline void check_ladders(struct story *story, const char *expected, const char *file,
                                 int line)
{
    char found[4096] = "";
    FILE *text = fmemopen(found, sizeof found, "w");
    if (story->results.count == 0)
        story_judge(story);
    ARRAY_EACH(result, story->results) {
        ARRAY_EACH(ladder, (*result)->ladders) {
            if (ladder->timeouts == 0)
                continue;
            fprintf(text, "%s%s", ftell(text) > 0 ? "; " : "", segment_kind_names[ladder->segment]);
            ARRAY_EACH(frame, ladder->frames)
                fprintf(text, " %" PRIu64, *frame);
            fprintf(text, ": %u %s", ladder->timeouts, ladder_end_names[ladder->end]);
        }
        ARRAY_EACH(check, (*result)->checks) {
            if (check->level == LEVEL_MUST && check->verdict == VERDICT_FAIL)
                fprintf(text, " [fails %s: %s]", check->rule, check->observed);
        }
    }
    fclose(text);
    story_free(story);
    _assert_string_equal(found, expected, file, line);
}

#define assert_ladders(story, expected) check_ladders(story, expected, __FILE__, __LINE__)

static inline struct story established(void)
{
    struct story story = story_begin();
    handshake(&story);
    return story;
}

static inline void send_flight(struct story *story, uint32_t segments)
{
    for (uint32_t i = 0; i < segments; i++)
        data(story, 0.0001, 1 + 1000 * i, 1000);
}

#endif
