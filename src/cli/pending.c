/* Stand-ins until src/probe and src/conformance define these. */
#include "conformance/conformance.h"

__attribute__((weak))
const char *const standard_names[STANDARD_COUNT] = {"rfc6298", "rfc2988", "rfc1122"};
