#include "report/data/junit.h"

#include "report/html/markup.h"
#include "report/summary/wording.h"

/* Evidence goes where CI servers show it for that outcome. */
static const char *const elements[JUNIT_OUTCOME_COUNT] = {
    [JUNIT_SKIPPED] = "skipped",
    [JUNIT_PASSED] = "system-out",
    [JUNIT_FAILED] = "failure",
    [JUNIT_ERROR] = "error",
};

/* Jenkins takes all before a class name's last dot for a package. */
static struct phrase class_name(const char *suite)
{
    static const char package[] = "tprobe.";
    struct phrase name = phrase("%s%s", package, suite);
    for (char *dot = name.text + strlen(package); (dot = strchr(dot, '.'));)
        *dot = '_';
    return name;
}

static struct phrase unique_name(struct junit_suite *suite, const char *name)
{
    size_t earlier = 0;
    ARRAY_EACH(other, suite->names)
        earlier += strcmp(*other, name) == 0;
    ARRAY_PUSH(suite->names, memory_copy_text(name));
    return earlier ? phrase("%.300s #%zu", name, earlier + 1) : phrase("%s", name);
}

static void write_lines(FILE *stream, const char *const *lines, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (lines[i] && lines[i][0])
            markup(stream, "%s\n", lines[i]);
}

static bool lines_hold(const struct junit_case *test, const char *text)
{
    for (size_t i = 0; i < COUNT_OF(test->lines); i++)
        if (test->lines[i] && strstr(test->lines[i], text))
            return true;
    return false;
}

void junit_add(struct junit_suite *suite, const struct junit_case *test)
{
    if (!suite->body)
        suite->body = memory_checked(open_memstream(&suite->body_text, &suite->body_size));
    suite->outcomes[test->outcome]++;

    const char *reason = test->message ? test->message : test->type;
    FILE *body = suite->body;
    markup(body, "    <testcase classname=\"%s\" name=\"%s\" time=\"0\">\n      <%s",
           class_name(suite->name).text, unique_name(suite, test->name).text,
           elements[test->outcome]);
    if (test->outcome == JUNIT_FAILED || test->outcome == JUNIT_ERROR)
        markup(body, " type=\"%s\"", test->type);
    if (test->outcome != JUNIT_PASSED)
        markup(body, " message=\"%s\"", reason);
    fputc('>', body);
    /* GitLab shows an element's text, and not its message. */
    if (test->outcome != JUNIT_PASSED && reason && !lines_hold(test, reason))
        write_lines(body, &reason, 1);
    write_lines(body, test->lines, COUNT_OF(test->lines));
    markup(body, "</%s>\n    </testcase>\n", elements[test->outcome]);
}

void junit_end(struct junit_suite *suite, const char *const *lines, size_t count)
{
    markup(suite->stream,
           "  <testsuite name=\"%s\" tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" "
           "skipped=\"%zu\" time=\"0\">\n",
           suite->name, suite->names.count, suite->outcomes[JUNIT_FAILED],
           suite->outcomes[JUNIT_ERROR], suite->outcomes[JUNIT_SKIPPED]);
    if (suite->body) {
        fclose(suite->body);
        fputs(memory_checked(suite->body_text), suite->stream);
    }
    fputs("    <system-out>", suite->stream);
    write_lines(suite->stream, lines, count);
    fputs("</system-out>\n  </testsuite>\n", suite->stream);

    free(suite->body_text);
    ARRAY_EACH(name, suite->names)
        free(*name);
    ARRAY_FREE(suite->names);
}
