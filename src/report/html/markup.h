/* HTML and XML, in which text stays text. */
#ifndef TPROBE_REPORT_HTML_MARKUP_H
#define TPROBE_REPORT_HTML_MARKUP_H

#include <stdio.h>

#include "base/error.h"

/* Like fprintf(), but every %s is escaped for an element or a quoted attribute,
 * and NULL is empty. Knows %s, %d, %zu, %g, %.1f, %.2f and %%. */
void markup(FILE *stream, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
