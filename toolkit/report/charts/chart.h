/* SVG charts for a page (page.h). Fill in a chart, call chart_begin, draw in the axes' own units, and call chart_end:
 *
 *     chart c = {page, "Loss by epoch", 480, 240, .x = {1, 200, "Epoch"}, .y = axis_around(0, worst, "Loss")};
 *     chart_begin(&c);
 *     chart_line(&c, epochs, losses, 200, (pen){.colour = 0, .size = 2, .tip = "training"});
 *     chart_end(&c);
 *
 * What lies beyond an axis is drawn at its end. All texts are escaped. */
#ifndef TOOLKIT_REPORT_CHARTS_CHART_H
#define TOOLKIT_REPORT_CHARTS_CHART_H

#include "core/base/buffer.h"

/* Series take the colours 0 to COLOURS - 1, of which COLOUR_ALERT is one. */
enum { COLOUR_ALERT = 5, COLOURS = 8, COLOUR_INK = COLOURS, COLOUR_QUIET };

typedef struct axis {
    double low, high;  /* at the left and right, or the bottom and top; `low` may be the greater */
    const char *title; /* with the unit; may be NULL */
    /* If not NULL, name i stands at i + 0.5 in place of numbers; the axis should then run between 0 and their count. */
    const char *const *names;
} axis;

typedef struct chart {
    buffer *page;
    const char *summary;  /* for screen readers */
    double width, height; /* of the area within the axes, in pixels; the page shrinks a chart that is too wide */
    axis x, y;
    double left, right; /* pixels for texts beside that area; 0 for enough for numbers */
} chart;

typedef struct pen {
    int colour;
    double size;     /* a line's width or a dot's radius in pixels; 0 for 1 */
    double opacity;  /* 0 for 1 */
    const char *tip; /* shown under the pointer; may be NULL */
} pen;

/* The smallest of 1, 2 and 5 times a power of ten that is not below `value`, which is above 0. */
double round_step(double value);
/* An axis with round ends that holds `least` and `most`. */
axis axis_around(double least, double most, const char *title);

/* Draws the grid and the axes. */
void chart_begin(chart *c);
void chart_end(const chart *c);

/* A NaN in `y` or `low` breaks the line or band. */
void chart_line(const chart *c, const double *x, const double *y, size_t count, pen p);
void chart_band(const chart *c, const double *x, const double *low, const double *high, size_t count, pen p);
/* A bar, a cell or a stretch of time: at least a pixel wide and high. */
void chart_box(const chart *c, double x0, double x1, double y0, double y1, pen p);
void chart_dot(const chart *c, double x, double y, pen p);

typedef enum text_side { TEXT_LEFT, TEXT_CENTRE, TEXT_RIGHT } text_side;
/* Text to one side of a point, or on it. It may reach into the margins. */
void chart_text(const chart *c, double x, double y, text_side side, const char *text, pen p);

/* A row of swatches, each named by its pen's tip. It goes before or after a chart, not within it. */
void chart_legend(buffer *page, const pen *pens, size_t count);

#endif
