/* The HTML report's figures. Each writes nothing if there is nothing to draw. */
#ifndef TPROBE_REPORT_HTML_PLOTS_H
#define TPROBE_REPORT_HTML_PLOTS_H

#include "report/summary/digest.h"

enum {
    PLOT_MOST_RUNGS = 200 /* of one ladder; a longer one is thinned or cut */
};

/* The stall against the outage's length, for each state of a connection. */
void plot_survival(FILE *stream, const struct result *result);

/* Ladders on a time axis, with the survivable window shaded. */
void plot_timeline(FILE *stream, const struct result *result);

/* The gaps of the ladder with most timeouts, against the standard's doubling and cap. */
void plot_gaps(FILE *stream, const struct result *result);

/* The RTO under pre-ACKs, prompt ACKs and delayed ACKs. */
void plot_stimuli(FILE *stream, const struct result *result);

/* How one figure is spread over the probed hosts. */
void plot_distribution(FILE *stream, const struct digest *digest, enum figure_id figure,
                       const char *title);

#endif
