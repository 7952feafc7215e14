/* JUnit XML: a suite per host, a case per rule and per outage trial. */
#include "report/html/markup.h"
#include "report/writer.h"

static void begin(struct report *report)
{
    fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"tprobe\">\n",
          report->stream);
}

static void end(struct report *report)
{
    fputs("</testsuites>\n", report->stream);
}

/* Evidence goes where CI servers show it for that outcome. */
static const char *const elements[VERDICT_COUNT] = {"skipped", "system-out", "failure"};

static void begin_case(FILE *stream, const char *host, const char *name, enum verdict verdict,
                       const char *type, const char *message)
{
    markup(stream, "    <testcase classname=\"%s\" name=\"%s\" time=\"0\">\n      <%s", host, name,
           elements[verdict]);
    if (verdict == VERDICT_FAIL)
        markup(stream, " type=\"%s\"", type);
    if (verdict != VERDICT_PASS)
        markup(stream, " message=\"%s\"", message);
    fputc('>', stream);
}

static void end_case(FILE *stream, enum verdict verdict)
{
    markup(stream, "</%s>\n    </testcase>\n", elements[verdict]);
}

static void write_check(FILE *stream, const char *host, const struct check *check)
{
    begin_case(stream, host, check->rule, check->verdict, level_names[check->level],
               check->observed);
    markup(stream, "%s (%s)\nexpected: %s\nobserved: %s\n", check->title, level_names[check->level],
           check->expected, check->observed);
    if (check->frames.count > 0)
        markup(stream, "%s\n", frames_phrase(&check->frames).text);
    markup(stream, "%s", check->remark);
    end_case(stream, check->verdict);
}

static void write_outage(FILE *stream, const char *host, const struct outage *outage)
{
    const struct phrase outcome = outage_phrase(outage);
    begin_case(stream, host, phrase("outage-%gs", outage->duration).text, outage->survived,
               "outage", outcome.text);
    markup(stream, "%s", outcome.text);
    end_case(stream, outage->survived);
}

static void write_unmeasured(FILE *stream, const char *host, const struct result *result,
                             bool excluded)
{
    markup(stream, "    <testcase classname=\"%s\" name=\"measured\" time=\"0\">\n", host);
    if (excluded)
        markup(stream, "      <skipped message=\"%s\"/>\n", result->error);
    else
        markup(stream, "      <error type=\"%s\" message=\"%s\"/>\n", result->status,
               result->error);
    fputs("    </testcase>\n", stream);
}

static void write_suite(struct report *report, const struct result *result)
{
    size_t verdicts[VERDICT_COUNT] = {0};
    ARRAY_EACH(check, result->checks)
        verdicts[check->verdict]++;
    ARRAY_EACH(outage, result->outages)
        verdicts[outage->survived]++;
    const bool unmeasured = !result_is_ok(result);
    const bool excluded = strcmp(result->status, "excluded") == 0;

    FILE *stream = report->stream;
    const struct phrase host = host_phrase(result);
    markup(stream,
           "  <testsuite name=\"%s\" tests=\"%zu\" failures=\"%zu\" errors=\"%d\" "
           "skipped=\"%zu\" time=\"0\">\n",
           host.text, result->checks.count + result->outages.count + unmeasured,
           verdicts[VERDICT_FAIL], unmeasured && !excluded, verdicts[VERDICT_UNKNOWN] + excluded);
    if (unmeasured)
        write_unmeasured(stream, host.text, result, excluded);
    ARRAY_EACH(check, result->checks)
        write_check(stream, host.text, check);
    ARRAY_EACH(outage, result->outages)
        write_outage(stream, host.text, outage);
    markup(stream, "    <system-out>%s\n", headline_of(result).sentence.text);
    ARRAY_EACH(note, result->notes)
        markup(stream, "%s\n", *note);
    fputs("</system-out>\n  </testsuite>\n", stream);
}

const struct writer junit_writer = {.open = begin, .add = write_suite, .close = end};
