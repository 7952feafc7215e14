/* Stand-ins until src/probe and src/conformance define these. */
#include "conformance/conformance.h"
#include "probe/plan.h"

__attribute__((weak))
const char *const standard_names[STANDARD_COUNT] = {"rfc6298", "rfc2988", "rfc1122"};

__attribute__((weak)) const char *experiment_name(size_t index)
{
    (void)index;
    return NULL;
}

__attribute__((weak)) const char *experiment_summary(size_t index)
{
    (void)index;
    return NULL;
}
