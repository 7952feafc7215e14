#include "report/html/svg.h"

#include <math.h>

#include "report/html/markup.h"
#include "report/summary/wording.h"

enum {
    MOST_TICKS = 6, /* as many labels as a phone has room for */
    LABEL_DROP = 16,
};

static double drawable(double seconds)
{
    const double microsecond = 1e-6;
    const double decades = 1e9; /* only a damaged file holds more */
    return fmin(fmax(seconds, microsecond), decades);
}

struct scale scale_linear(double high)
{
    return (struct scale){.high = drawable(high)};
}

struct scale scale_logarithmic(double low, double high)
{
    const double margin = 1.5;
    const double least_ratio = 12; /* so that a power of ten is always on it */
    low = drawable(low) / margin;
    return (struct scale){low, fmax(drawable(high) * margin, low * least_ratio), true};
}

double scale_share(const struct scale *scale, double value)
{
    value = fmin(fmax(value, scale->low), scale->high);
    return scale->logarithmic ? log(value / scale->low) / log(scale->high / scale->low)
                              : value / scale->high;
}

static size_t linear_ticks(const struct scale *scale, double ticks[MOST_TICKS])
{
    const double least = scale->high / (MOST_TICKS - 1);
    const double decade = pow(10, floor(log10(least)));
    const double step = decade * (least <= 2 * decade ? 2 : least <= 5 * decade ? 5 : 10);
    size_t count = 0;
    for (; count < MOST_TICKS && (double)count * step <= scale->high; count++)
        ticks[count] = (double)count * step;
    return count;
}

static size_t logarithmic_ticks(const struct scale *scale, double ticks[MOST_TICKS])
{
    const int first = (int)floor(log10(scale->low));
    const int last = (int)floor(log10(scale->high));
    const double widest_with_threes = 300; /* ticks at 1 and 3 then stay within MOST_TICKS */
    const bool roomy = scale->high / scale->low < widest_with_threes;
    const int stride = 1 + (last - first) / (MOST_TICKS + 1);
    size_t count = 0;
    for (int power = first; power <= last; power += stride) {
        for (int digit = 1; digit <= (roomy ? 3 : 1); digit += 2) {
            const double tick = digit * pow(10, power);
            if (tick >= scale->low && tick <= scale->high && count < MOST_TICKS)
                ticks[count++] = tick;
        }
    }
    return count;
}

static size_t list_ticks(const struct scale *scale, double ticks[MOST_TICKS])
{
    return scale->logarithmic ? logarithmic_ticks(scale, ticks) : linear_ticks(scale, ticks);
}

void svg_axis_across(FILE *stream, const struct scale *scale, double top, double bottom)
{
    double ticks[MOST_TICKS];
    for (size_t i = 0, count = list_ticks(scale, ticks); i < count; i++) {
        const double x = 100 * scale_share(scale, ticks[i]);
        svg_line(stream, "grid", (struct point){x, top}, (struct point){x, bottom});
        svg_text(stream, "soft middle", (struct point){x, bottom + LABEL_DROP},
                 seconds_phrase(ticks[i]).text);
    }
}

void svg_axis_up(FILE *stream, const struct scale *scale, double top, double bottom)
{
    double ticks[MOST_TICKS];
    for (size_t i = 0, count = list_ticks(scale, ticks); i < count; i++) {
        const double y = bottom - (bottom - top) * scale_share(scale, ticks[i]);
        svg_line(stream, "grid", (struct point){0, y}, (struct point){100, y});
        svg_text(stream, "soft end", (struct point){-1, y + 4}, seconds_phrase(ticks[i]).text);
    }
}

void svg_begin(FILE *stream, const char *name, const char *title, double height)
{
    markup(stream,
           "<figure class=\"%s\"><h3>%s</h3>\n"
           "<div><svg role=\"img\" aria-label=\"%s\" width=\"100%%\" height=\"%g\">\n",
           name, title, title, height);
}

void svg_line(FILE *stream, const char *style, struct point from, struct point to)
{
    markup(stream, "<line class=\"%s\" x1=\"%.2f%%\" y1=\"%.1f\" x2=\"%.2f%%\" y2=\"%.1f\"/>\n",
           style, from.x, from.y, to.x, to.y);
}

void svg_box(FILE *stream, const char *style, struct point corner, struct point opposite)
{
    markup(stream,
           "<rect class=\"%s\" x=\"%.2f%%\" y=\"%.1f\" width=\"%.2f%%\" height=\"%.1f\"/>\n", style,
           corner.x, corner.y, fmax(0, opposite.x - corner.x), opposite.y - corner.y);
}

void svg_dot(FILE *stream, const char *style, struct point at, const char *tooltip)
{
    markup(stream,
           "<circle class=\"%s\" cx=\"%.2f%%\" cy=\"%.1f\" r=\"4\"><title>%s</title></circle>\n",
           style, at.x, at.y, tooltip);
}

void svg_text(FILE *stream, const char *style, struct point at, const char *text)
{
    markup(stream, "<text class=\"%s\" x=\"%.2f%%\" y=\"%.1f\">%s</text>\n", style, at.x, at.y,
           text);
}

void svg_caption(FILE *stream)
{
    fputs("</svg></div>\n<figcaption>", stream);
}

void svg_key(FILE *stream, const char *style, const char *meaning)
{
    markup(stream, "<span><i class=\"%s\"></i>%s</span> ", style, meaning);
}

void svg_end(FILE *stream, const char *explanation)
{
    markup(stream, "<p>%s</p></figcaption></figure>\n", explanation);
}
