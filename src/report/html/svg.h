/* Drawing for the HTML report. Across, places are percentages; down, pixels.
 * A plot then fills any width while its lettering keeps its size. */
#ifndef TPROBE_REPORT_HTML_SVG_H
#define TPROBE_REPORT_HTML_SVG_H

#include <stdbool.h>
#include <stdio.h>

/* An axis of seconds. */
struct scale {
    double low, high;
    bool logarithmic;
};

/* Both take any numbers, and give a scale that can be drawn. */
struct scale scale_linear(double high);
struct scale scale_logarithmic(double low, double high);

/* From 0 to 1, whatever the value. */
double scale_share(const struct scale *scale, double value);

struct point {
    double x, y;
};

/* `style` is a CSS class of the page. */
void svg_begin(FILE *stream, const char *name, const char *title, double height);
void svg_line(FILE *stream, const char *style, struct point from, struct point to);
void svg_box(FILE *stream, const char *style, struct point corner, struct point opposite);
void svg_dot(FILE *stream, const char *style, struct point at, const char *tooltip);
void svg_text(FILE *stream, const char *style, struct point at, const char *text);

/* Grid lines and their labels, for a scale that runs across or up between these heights. */
void svg_axis_across(FILE *stream, const struct scale *scale, double top, double bottom);
void svg_axis_up(FILE *stream, const struct scale *scale, double top, double bottom);

/* Ends the drawing and begins its caption, which svg_key() adds to and svg_end() ends. */
void svg_caption(FILE *stream);
void svg_key(FILE *stream, const char *style, const char *meaning);
void svg_end(FILE *stream, const char *explanation);

#endif
