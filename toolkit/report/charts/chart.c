#include "toolkit/report/charts/chart.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { TOP = 10, TICK_ROOM = 24, TITLE_ROOM = 20, LETTER_WIDTH = 7, X_SPACING = 80, Y_SPACING = 40 };

double round_step(double value) {
    double power = pow(10, floor(log10(value))), ratio = value / power * (1 - 1e-12);
    return power * (ratio <= 1 ? 1 : ratio <= 2 ? 2 : ratio <= 5 ? 5 : 10);
}

axis axis_around(double least, double most, const char *title) {
    if (!isfinite(most - least))
        return (axis){0, 1, title};
    double step = round_step(most > least ? (most - least) / 8 : 1), low = floor(least / step) * step;
    return (axis){low, fmax(low + step, ceil(most / step) * step), title};
}

static double share_of(const axis *a, double value) {
    return fmin(1, fmax(0, (value - a->low) / (a->high - a->low)));
}

static double pixel_x(const chart *c, double x) {
    return c->left + c->width * share_of(&c->x, x);
}

static double pixel_y(const chart *c, double y) {
    return TOP + c->height * (1 - share_of(&c->y, y));
}

/* Ends an opening tag with the pen's looks, then adds `content`, the tip and the closing tag. */
static void close_element(const chart *c, const char *name, const char *style, pen p, const char *content) {
    buffer_format(c->page, " class=\"%s c%d\"", style, p.colour);
    if (p.opacity > 0)
        buffer_format(c->page, " opacity=\"%.2g\"", p.opacity);
    buffer_text(c->page, ">");
    buffer_markup(c->page, content);
    if (p.tip) {
        buffer_text(c->page, "<title>");
        buffer_markup(c->page, p.tip);
        buffer_text(c->page, "</title>");
    }
    buffer_format(c->page, "</%s>\n", name);
}

static void text_at(const chart *c, double x, double y, text_side side, const char *text, pen p) {
    static const char *const anchors[] = {"end", "middle", "start"};
    buffer_format(c->page, "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\"", x + 7 * ((int)side - TEXT_CENTRE), y + 4,
                  anchors[side]);
    close_element(c, "text", "label", p, text);
}

void chart_text(const chart *c, double x, double y, text_side side, const char *text, pen p) {
    text_at(c, pixel_x(c, x), pixel_y(c, y), side, text, p);
}

/* Where character number `index` of UTF-8 text starts, or its end. */
static const char *character_at(const char *text, size_t index) {
    while (*text && ((*text & 0xc0) == 0x80 || index-- > 0))
        text++;
    return text;
}

/* A name that does not fit in `room` pixels loses its middle, since names often differ only in a number at the end. It
 * is shown whole under the pointer. */
static void name_at(const chart *c, double x, double y, text_side side, const char *name, double room) {
    size_t fitting = (size_t)fmax(3, fmin(48, room / LETTER_WIDTH)), kept_end = fitting / 3;
    const char *end = name + strlen(name);
    if (!*character_at(name, fitting)) {
        text_at(c, x, y, side, name, (pen){COLOUR_INK});
        return;
    }
    for (size_t count = 0; count < kept_end;)
        count += (*--end & 0xc0) != 0x80;
    char shown[208];
    snprintf(shown, sizeof shown, "%.*s…%s", (int)(character_at(name, fitting - kept_end - 1) - name), name, end);
    text_at(c, x, y, side, shown, (pen){COLOUR_INK, .tip = name});
}

static void draw_names(const chart *c, const axis *a) {
    double count = fmax(a->low, a->high);
    /* Where names would collide, only every so many are written. */
    double stride = ceil(a == &c->x ? count * 4 * LETTER_WIDTH / c->width : count * 12 / c->height);
    for (size_t i = 0; (double)i < count; i += (size_t)stride)
        if (a == &c->x)
            name_at(c, pixel_x(c, (double)i + 0.5), TOP + c->height + 14, TEXT_CENTRE, a->names[i],
                    stride * c->width / count - 8);
        else
            name_at(c, c->left, pixel_y(c, (double)i + 0.5), TEXT_LEFT, a->names[i],
                    c->left - 16 - (a->title ? TITLE_ROOM : 0));
}

static void draw_ticks(const chart *c, const axis *a) {
    bool across = a == &c->x;
    double least = fmin(a->low, a->high), most = fmax(a->low, a->high);
    double step = round_step((most - least) / fmax(2, across ? c->width / X_SPACING : c->height / Y_SPACING));
    double first = ceil(least / step - 1e-9);
    int decimals = (int)fmin(12, fmax(0, -floor(log10(step) + 1e-9)));
    for (int i = 0; i < 100 && first + i <= most / step + 1e-9; i++) {
        double value = (first + i) * step + 0.0, x = pixel_x(c, value), y = pixel_y(c, value);
        char text[48];
        snprintf(text, sizeof text, "%s%.*f", value < 0 ? "−" : "", decimals, fabs(value));
        if (across)
            buffer_format(c->page, "<path class=\"grid\" d=\"M%.1f %dv%.1f\"/>", x, TOP, c->height + 4);
        else
            buffer_format(c->page, "<path class=\"grid\" d=\"M%.1f %.1fh%.1f\"/>", c->left, y, c->width);
        text_at(c, across ? x : c->left, across ? TOP + c->height + 14 : y, across ? TEXT_CENTRE : TEXT_LEFT, text,
                (pen){COLOUR_QUIET});
    }
}

void chart_begin(chart *c) {
    c->left = c->left > 0 ? c->left : 44 + (c->y.title ? TITLE_ROOM : 0);
    c->right = c->right > 0 ? c->right : 20;
    double width = c->left + c->width + c->right, height = TOP + c->height + TICK_ROOM + (c->x.title ? TITLE_ROOM : 0);
    buffer_format(
        c->page,
        "<svg class=\"chart\" width=\"%.0f\" height=\"%.0f\" viewBox=\"0 0 %.0f %.0f\" role=\"img\" aria-label=\"",
        width, height, width, height);
    buffer_markup(c->page, c->summary);
    buffer_format(c->page, "\">\n<path class=\"grid\" d=\"M%.1f %dv%.1fh%.1f\"/>\n", c->left, TOP, c->height, c->width);
    axis *axes[] = {&c->x, &c->y};
    for (size_t i = 0; i < COUNT_OF(axes); i++) {
        if (!isfinite(axes[i]->high - axes[i]->low) || axes[i]->high == axes[i]->low)
            *axes[i] = axis_around(axes[i]->low, axes[i]->high, axes[i]->title);
        (axes[i]->names ? draw_names : draw_ticks)(c, axes[i]);
    }
    if (c->x.title)
        text_at(c, c->left + c->width / 2, height - 10, TEXT_CENTRE, c->x.title, (pen){COLOUR_QUIET});
    if (c->y.title) {
        buffer_text(c->page, "<g transform=\"rotate(-90)\">");
        text_at(c, -(TOP + c->height / 2), 8, TEXT_CENTRE, c->y.title, (pen){COLOUR_QUIET});
        buffer_text(c->page, "</g>\n");
    }
}

void chart_end(const chart *c) {
    buffer_text(c->page, "</svg>\n");
}

/* Paths are most of a page, so they are written as steps of whole tenths of a pixel. */
typedef struct path {
    const chart *chart;
    long x, y;
} path;

static void path_to(path *p, bool starts, double x, double y) {
    long to_x = lround(10 * pixel_x(p->chart, x)), to_y = lround(10 * pixel_y(p->chart, y));
    if (starts)
        buffer_format(p->chart->page, "M%ld %ldl0 0", to_x, to_y); /* the empty step shows a lone point */
    else
        buffer_format(p->chart->page, " %ld %ld", to_x - p->x, to_y - p->y);
    p->x = to_x;
    p->y = to_y;
}

static path path_begin(const chart *c, double width) {
    buffer_format(c->page, "<path transform=\"scale(.1)\" stroke-width=\"%.3g\" d=\"", 10 * width);
    return (path){c};
}

void chart_line(const chart *c, const double *x, const double *y, size_t count, pen p) {
    path line = path_begin(c, p.size > 0 ? p.size : 1);
    for (size_t i = 0; i < count; i++)
        if (!isnan(y[i]))
            path_to(&line, i == 0 || isnan(y[i - 1]), x[i], y[i]);
    buffer_text(c->page, "\"");
    close_element(c, "path", "line", p, "");
}

void chart_band(const chart *c, const double *x, const double *low, const double *high, size_t count, pen p) {
    path outline = path_begin(c, 0.6);
    for (size_t first = 0, end; first < count; first = end + 1) {
        for (end = first; end < count && !isnan(low[end]); end++)
            path_to(&outline, end == first, x[end], high[end]);
        for (size_t i = end; i > first; i--)
            path_to(&outline, false, x[i - 1], low[i - 1]);
    }
    buffer_text(c->page, "\"");
    close_element(c, "path", "band", p, "");
}

void chart_box(const chart *c, double x0, double x1, double y0, double y1, pen p) {
    double left = pixel_x(c, x0), right = pixel_x(c, x1), bottom = pixel_y(c, y0), top = pixel_y(c, y1);
    buffer_format(c->page, "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\"", fmin(left, right),
                  fmin(top, bottom), fmax(1, fabs(right - left)), fmax(1, fabs(bottom - top)));
    close_element(c, "rect", "area", p, "");
}

void chart_dot(const chart *c, double x, double y, pen p) {
    buffer_format(c->page, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"%.2g\"", pixel_x(c, x), pixel_y(c, y),
                  p.size > 0 ? p.size : 1);
    close_element(c, "circle", "area", p, "");
}

void chart_legend(buffer *page, const pen *pens, size_t count) {
    buffer_text(page, "<div class=legend>");
    for (const pen *p = pens; p < pens + count; p++) {
        buffer_format(page, "<span><i class=c%d style=\"opacity:%.2g\"></i>", p->colour,
                      p->opacity > 0 ? p->opacity : 1);
        buffer_markup(page, p->tip);
        buffer_text(page, "</span>");
    }
    buffer_text(page, "</div>\n");
}
