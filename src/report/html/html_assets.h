/* The style sheet and the script that the HTML report carries inside it. */
#ifndef TPROBE_REPORT_HTML_HTML_ASSETS_H
#define TPROBE_REPORT_HTML_HTML_ASSETS_H

extern const char html_style[];

/* Sorts tables, and opens the host that a link leads to. The page is whole without it. */
extern const char html_script[];

#endif
