/* The charts along time: a lane for each class, and a lane for each channel. */
#include "core/signal/units.h"
#include "toolkit/report/view/plot_parts.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { MOST_LANES = 40, MOST_SHADES = 50 };

/* How many lanes a trace may stray from the middle of its own. */
#define REACH 0.9

static const pen gap_pen = {COLOUR_QUIET, .opacity = 0.3, .tip = "lost samples"};

const char *plot_unit(const channel *c) {
    return strcmp(c->unit, "uV") == 0 ? "µV" : c->unit;
}

static chart time_chart(plot *p, const char *summary, double from, double to, const char *const *names, size_t lanes,
                        double lane_height) {
    return (chart){&p->page,
                   summary,
                   TRACE_COLUMNS,
                   (double)lanes * lane_height,
                   {from, to, "Time (s)"},
                   {(double)lanes, 0, NULL, names},
                   PLOT_LEFT,
                   PLOT_RIGHT};
}

static double event_end(const event *e) {
    return e->onset + fmax(0, e->duration);
}

static bool is_visible(const event *e, const chart *c) {
    return e->onset <= c->x.high && (event_end(e) > c->x.low || e->onset >= c->x.low);
}

static size_t class_of(const plot *p, const event *e) {
    return classes_find(p->classes, p->class_count, e->label);
}

/* With more classes than colours, a colour would stand for two of them; the lanes then tell them apart alone. */
static int colour_of(const plot *p, size_t class) {
    return p->class_count <= COLOURS ? (int)class : 0;
}

bci_status plot_labels(plot *p, double from, double to, bci_error *err) {
    size_t lanes = p->class_count < MOST_LANES ? p->class_count : MOST_LANES, counts[MOST_LANES] = {0};
    const char *names[MOST_LANES];
    double drawn_to[MOST_LANES], pixel = (to - from) / TRACE_COLUMNS;
    for (size_t i = 0; i < lanes; i++) {
        names[i] = p->classes[i].label;
        drawn_to[i] = -INFINITY;
    }
    if (lanes < p->class_count &&
        !(names[lanes - 1] = arena_format(&p->memory, "%zu others", p->class_count - lanes + 1)))
        return fail_memory(err);
    chart c = time_chart(p, "Labels along time", from, to, names, lanes, lanes > 12 ? 16 : 22);
    chart_begin(&c);
    char text[160];
    for (const event *e = p->recording->events; e < p->recording->events + p->recording->event_count; e++) {
        size_t class = class_of(p, e), lane = class < lanes ? class : lanes - 1;
        counts[lane] += is_visible(e, &c);
        if (!is_visible(e, &c) || event_end(e) < drawn_to[lane] + pixel)
            continue;
        drawn_to[lane] = event_end(e);
        snprintf(text, sizeof text, "%.80s at %.10g s for %.4g s", e->label, e->onset, fmax(0, e->duration));
        pen mark = {colour_of(p, class), 2.5, .tip = text};
        if (e->duration > 0) /* a pixel short, so that neighbours of one class stay apart */
            chart_box(&c, e->onset, fmax(e->onset, event_end(e) - pixel), (double)lane + 0.2, (double)lane + 0.8, mark);
        else
            chart_dot(&c, e->onset, (double)lane + 0.5, mark);
    }
    for (size_t i = 0; i < lanes; i++) {
        snprintf(text, sizeof text, "%zu event%s", counts[i], counts[i] == 1 ? "" : "s");
        chart_text(&c, to, (double)i + 0.5, TEXT_RIGHT, text, (pen){COLOUR_QUIET});
    }
    chart_end(&c);
    return BCI_OK;
}

/* Shades the events behind the traces, if they are few enough to make out. Returns the classes' pens. */
static size_t shade_events(const plot *p, const chart *c, pen pens[COLOURS]) {
    const event *events = p->recording->events, *end = events + p->recording->event_count;
    size_t visible = 0, count = 0;
    for (const event *e = events; e < end; e++)
        visible += is_visible(e, c);
    bool seen[COLOURS] = {0};
    for (const event *e = events; e < end && visible <= MOST_SHADES && p->class_count <= COLOURS; e++)
        if (is_visible(e, c)) {
            size_t class = class_of(p, e);
            seen[class] = true;
            chart_box(c, e->onset, event_end(e), 0, c->y.low,
                      (pen){(int)class, .opacity = e->duration > 0 ? 0.13 : 0.5, e->label});
        }
    for (size_t class = 0; class < COLOURS; class ++)
        if (seen[class])
            pens[count++] = (pen){(int)class, .opacity = 0.5, p->classes[class].label};
    return count;
}

static bool shade_gaps(const chart *c, const traces *t) {
    double column = (c->x.high - c->x.low) / TRACE_COLUMNS;
    bool any = false;
    for (size_t first = 0, end; first < TRACE_COLUMNS; first = end + 1) {
        for (end = first; end < TRACE_COLUMNS && t->gaps[end]; end++)
            any = true;
        if (end > first)
            chart_box(c, c->x.low + (double)first * column, c->x.low + (double)end * column, 0, c->y.low, gap_pen);
    }
    return any;
}

/* What a lane shows: `height` units around `middle`. */
typedef struct lane {
    double least, most, usual; /* `usual` is a height that holds nearly all of the trace */
    double middle, height;
    bool shared; /* its scale is that of the channels like it */
} lane;

static double quantile(const double *values, size_t count, double share, double *scratch) {
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (!isnan(values[i]))
            scratch[kept++] = values[i];
    median_of(scratch, kept);
    return kept ? scratch[(size_t)round(share * (double)(kept - 1))] : NAN;
}

static lane measure_lane(const traces *t, size_t index, double *scratch) {
    const double *low = t->low + index * t->points, *high = t->high + index * t->points;
    double tail = t->decimated ? 0.05 : 0.01;
    double bottom = quantile(low, t->points, tail, scratch), top = quantile(high, t->points, 1 - tail, scratch);
    return (lane){quantile(low, t->points, 0, scratch), quantile(high, t->points, 1, scratch),
                  (top - bottom) * (t->decimated ? 1.1 : 1.3), (top + bottom) / 2};
}

/* Amplifier channels of one kind and unit share a scale, so that they can be compared; the rest fill their lanes. */
static void scale_lane(const trace_request *q, const survey *v, lane *lanes, size_t index, double *scratch) {
    const channel *all = q->stream->channels, *own = &all[q->channels[index]];
    size_t count = 0;
    for (size_t i = 0; i < q->channel_count && channel_kind_is_signal(own->kind); i++) {
        const channel *other = &all[q->channels[i]];
        channel_fault f = v->channels[q->channels[i]].fault;
        if (other->kind == own->kind && strcmp(other->unit, own->unit) == 0 && f != FAULT_RAILED && lanes[i].usual > 0)
            scratch[count++] = lanes[i].usual;
    }
    lane *l = &lanes[index];
    double usual = median_of(scratch, count);
    l->shared = count > 0 && (own->kind != CHANNEL_SIGNAL || (l->usual < 5 * usual && l->usual > usual / 5));
    l->height = l->shared ? round_step(usual) : l->most > l->least ? (l->most - l->least) / 0.8 : 1;
    l->middle = l->shared ? l->middle : (l->most + l->least) / 2;
}

static void draw_lane(const chart *c, const traces *t, size_t index, const lane *l, pen ink) {
    double *low = t->low + index * t->points, *high = t->high + index * t->points, centre = (double)index + 0.5;
    for (size_t i = 0; i < t->points; i++)
        if (!isnan(low[i])) {
            low[i] = centre - fmax(-REACH, fmin(REACH, (low[i] - l->middle) / l->height));
            high[i] = centre - fmax(-REACH, fmin(REACH, (high[i] - l->middle) / l->height));
        }
    if (t->decimated)
        chart_band(c, t->times, low, high, t->points, ink);
    else
        chart_line(c, t->times, low, t->points, ink);
}

/* To the right of a lane: its fault, or its range, or a bar of one lane's height where the shared scale changes. */
static void annotate_lane(const chart *c, size_t index, const lane *l, const channel *own, channel_fault f,
                          double *last_height) {
    char text[96];
    double centre = (double)index + 0.5;
    if (f != FAULT_NONE) {
        chart_text(c, c->x.high, centre, TEXT_RIGHT, fault_name(f), (pen){COLOUR_ALERT});
        return;
    }
    if (isnan(l->least) || (l->shared && l->height == *last_height))
        return;
    if (l->shared) {
        snprintf(text, sizeof text, "%g %.12s", l->height, plot_unit(own));
        chart_box(c, c->x.high, c->x.high, centre - 0.5, centre + 0.5, (pen){COLOUR_INK});
    } else {
        int digits = fmax(l->most, -l->least) < 10 ? 2 : fmax(l->most, -l->least) < 999 ? 3 : 5;
        snprintf(text, sizeof text, l->least == l->most ? "%.*g" : "%.*g to %.*g %.12s", digits, l->least, digits,
                 l->most, plot_unit(own));
    }
    *last_height = l->shared ? l->height : 0;
    chart_text(c, c->x.high, centre, TEXT_RIGHT, text, (pen){l->shared ? COLOUR_INK : COLOUR_QUIET});
}

bci_status plot_traces(plot *p, const trace_request *q, const survey *v, bci_error *err) {
    traces t;
    TRY(traces_take(&p->memory, q, &t, err));
    size_t count = q->channel_count;
    const char **names = ARENA_NEW(&p->memory, const char *, count);
    lane *lanes = ARENA_NEW(&p->memory, lane, count);
    double *scratch = ARENA_NEW(&p->memory, double, t.points + count), last_height = 0;
    if (!names || !lanes || !scratch)
        return fail_memory(err);
    for (size_t i = 0; i < count; i++) {
        names[i] = q->stream->channels[q->channels[i]].name;
        lanes[i] = measure_lane(&t, i, scratch);
    }
    chart c = time_chart(p, "Traces along time", q->from, q->to, names, count, fmax(22, fmin(90, 400 / (double)count)));
    chart_begin(&c);
    pen legend[COLOURS + 1];
    size_t entries = shade_events(p, &c, legend);
    if (shade_gaps(&c, &t))
        legend[entries++] = gap_pen;
    for (size_t i = 0; i < count; i++) {
        channel_fault f = v->channels[q->channels[i]].fault;
        scale_lane(q, v, lanes, i, scratch);
        draw_lane(&c, &t, i, &lanes[i], (pen){f ? COLOUR_ALERT : COLOUR_INK, 0.8, t.decimated ? 0.65 : 0.9, names[i]});
        annotate_lane(&c, i, &lanes[i], &q->stream->channels[q->channels[i]], f, &last_height);
    }
    chart_end(&c);
    chart_legend(&p->page, legend, entries);
    return BCI_OK;
}
