/* The "errors" of a report: failures that belong to no host, such as a file that could not be read.
 * Its entries are strings. JSON keeps them so that JUnit made from it has them too. */
#ifndef TPROBE_REPORT_DATA_RUN_ERRORS_H
#define TPROBE_REPORT_DATA_RUN_ERRORS_H

#include "report/section.h"

/* No host has this name. The suite comes after the hosts', so it is first only when alone. */
#define RUN_ERRORS_SUITE "tprobe run"

extern const struct section run_errors_section;

#endif
