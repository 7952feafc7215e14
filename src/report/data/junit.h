/* JUnit XML, a suite at a time. */
#ifndef TPROBE_REPORT_DATA_JUNIT_H
#define TPROBE_REPORT_DATA_JUNIT_H

#include <stdio.h>

#include "base/array.h"

enum junit_outcome {
    JUNIT_SKIPPED,
    JUNIT_PASSED,
    JUNIT_FAILED, /* only what makes the exit status 1 */
    JUNIT_ERROR,
    JUNIT_OUTCOME_COUNT
};

/* Any string but the name may be NULL. */
struct junit_case {
    const char *name;
    enum junit_outcome outcome;
    const char *type;     /* of a failure or an error */
    const char *message;  /* one line, which is also put in the text; the type stands in for NULL */
    const char *lines[6]; /* the evidence */
};

/* Zero it, set the stream and the name, add the cases, and end it. */
struct junit_suite {
    FILE *stream;
    const char *name;
    size_t outcomes[JUNIT_OUTCOME_COUNT];
    ARRAY(char *) names;
    FILE *body; /* held back, since the counts come first */
    char *body_text;
    size_t body_size;
};

/* A name that the suite already has gets a number. */
void junit_add(struct junit_suite *suite, const struct junit_case *test);

/* Writes the suite, with `count` lines as its output, and frees what it holds. */
void junit_end(struct junit_suite *suite, const char *const *lines, size_t count);

#endif
