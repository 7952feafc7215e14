/* Stand-ins until src/analysis and src/conformance define these. */
#include "conformance/conformance.h"

#define WEAK __attribute__((weak))
#pragma GCC diagnostic ignored "-Wunused-parameter"

WEAK struct analysis *analysis_new(void)
{
    return memory_new(1, 1);
}
WEAK void analysis_free(struct analysis *analysis)
{
    free(analysis);
}
WEAK void analysis_add(struct analysis *analysis, const struct segment *segment)
{
}
WEAK void analysis_note_drops(struct analysis *analysis, uint64_t dropped)
{
}
WEAK size_t analysis_finish(struct analysis *analysis)
{
    return 0;
}
WEAK struct findings *analysis_findings_for(const struct analysis *analysis,
                                            const struct endpoint *server)
{
    return NULL;
}
WEAK struct result *findings_release(struct findings *findings)
{
    return result_new();
}
WEAK struct result *conformance_judge(struct findings *findings, enum standard standard)
{
    return result_new();
}
