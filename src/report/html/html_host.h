/* One result in full, as HTML. */
#ifndef TPROBE_REPORT_HTML_HTML_HOST_H
#define TPROBE_REPORT_HTML_HTML_HOST_H

#include "report/summary/headline.h"

/* All but the headline. */
void html_host(FILE *stream, const struct result *result);

#endif
