#include "conformance/rules.h"

static int compare_frames(const void *a, const void *b)
{
    const uint64_t left = *(const uint64_t *)a;
    const uint64_t right = *(const uint64_t *)b;
    return (left > right) - (left < right);
}

void check_settle(struct check *check, enum verdict verdict, const char *observed,
                  const struct citation *citation)
{
    check->verdict = verdict;
    check->observed = observed;
    for (size_t i = 0; citation && i < citation->count; i++)
        ARRAY_PUSH(check->frames, citation->frames[i]);
    ARRAY_SORT(check->frames, compare_frames);
}

bool check_fails_unresent(const struct findings *findings, struct check *check)
{
    const struct unresent *unresent = &findings->evidence.unresent;
    if (unresent->proved)
        check_settle(
            check, VERDICT_FAIL,
            result_text(findings->result, "it resent nothing in %s", SECONDS(unresent->waited)),
            &unresent->citation);
    return unresent->proved;
}

enum verdict poll_verdict(const struct poll *poll)
{
    if (poll->failures >= (poll->loss_mimics ? 3 : 2) && poll->failures > poll->passes)
        return VERDICT_FAIL;
    return poll->passes && poll->passes >= 2 * poll->failures ? VERDICT_PASS : VERDICT_UNKNOWN;
}

void check_poll(struct check *check, const struct poll *poll, const char *passed,
                const char *failed, const char *unseen)
{
    const enum verdict verdict = poll_verdict(poll);
    if (verdict == VERDICT_PASS)
        check_settle(check, verdict, passed, &poll->passed);
    else if (verdict == VERDICT_FAIL)
        check_settle(check, verdict, failed, &poll->failed);
    else if (poll->failures)
        check_settle(check, verdict, "too few connections agree to rule out loss; use --repeat",
                     &poll->failed);
    else
        check_settle(check, verdict, unseen, NULL);
}
