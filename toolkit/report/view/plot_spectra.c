/* The spectra of a stream's channels, unfiltered, in one chart. */
#include "core/signal/units.h"
#include "toolkit/report/charts/page.h"
#include "toolkit/report/view/plot_parts.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* In decibels below the highest peak: lower values, as of a dead channel, would squeeze the rest. */
#define DEPTH 100.0

typedef struct curves {
    size_t count, points;
    size_t *channels;
    double *frequencies; /* [points] */
    double *levels;      /* [count + 1][points] in decibels; the last row is the median */
    double least, most;
} curves;

static void choose_channels(const trace_request *q, const spectrum *sp, curves *out) {
    const channel *all = q->stream->channels;
    for (size_t i = 0; i < q->channel_count; i++) {
        size_t c = q->channels[i];
        if (channel_kind_is_signal(all[c].kind) && spectrum_density(sp, c, 0, INFINITY) > 0 &&
            (out->count == 0 || strcmp(all[c].unit, all[out->channels[0]].unit) == 0))
            out->channels[out->count++] = c;
    }
}

/* Where there are more bins than pixels, a point is the highest of its bins. */
static void fill_curves(const spectrum *sp, size_t group, curves *out, double *scratch) {
    for (size_t i = 0; i < out->points; i++) {
        out->frequencies[i] = ((double)(1 + i * group) + (double)(group - 1) / 2) * sp->step;
        for (size_t c = 0; c < out->count; c++) {
            double power = 1e-30;
            for (size_t bin = 1 + i * group; bin <= (i + 1) * group; bin++)
                power = fmax(power, sp->power[out->channels[c] * sp->bins + bin]);
            scratch[c] = out->levels[c * out->points + i] = 10 * log10(power);
            out->least = fmin(out->least, scratch[c]);
            out->most = fmax(out->most, scratch[c]);
        }
        out->levels[out->count * out->points + i] = median_of(scratch, out->count);
    }
}

/* A few channels have a colour each; many are a grey crowd with their median. */
static void draw(plot *p, const stream *s, const survey *v, const curves *all) {
    char title[64];
    const char *unit = plot_unit(&s->channels[all->channels[0]]);
    snprintf(title, sizeof title, *unit ? "Power (dB, %.12s²/Hz)" : "Power (dB)", unit);
    chart c = {&p->page,
               "Power spectra",
               TRACE_COLUMNS,
               280,
               {0, s->rate / 2, "Frequency (Hz)"},
               axis_around(fmax(all->least, all->most - DEPTH), all->most, title)};
    c.width += PLOT_LEFT - 64;
    chart_begin(&c);
    pen legend[COLOURS] = {{COLOUR_INK, 2, .tip = "median"},
                           {COLOUR_QUIET, 1, 0.4, "each channel"},
                           {COLOUR_ALERT, 1, 0.8, "faulty channel"}};
    bool crowd = all->count > COLOURS, any_faulty = false;
    for (size_t i = 0; i < all->count; i++) {
        bool faulty = v->channels[all->channels[i]].fault != FAULT_NONE;
        any_faulty |= faulty;
        pen line = crowd ? legend[faulty ? 2 : 1] : (pen){(int)i, 1.3};
        line.tip = s->channels[all->channels[i]].name;
        if (!crowd)
            legend[i] = line;
        chart_line(&c, all->frequencies, all->levels + i * all->points, all->points, line);
    }
    if (crowd)
        chart_line(&c, all->frequencies, all->levels + all->count * all->points, all->points, legend[0]);
    if (v->mains > 0)
        chart_text(&c, v->mains, c.y.high - 0.04 * (c.y.high - c.y.low), TEXT_RIGHT, "mains", (pen){COLOUR_QUIET});
    chart_end(&c);
    chart_legend(&p->page, legend, crowd ? 2U + any_faulty : all->count);
}

bci_status plot_spectra(plot *p, const trace_request *q, const survey *v, bci_error *err) {
    const stream *s = q->stream;
    spectrum sp;
    TRY(spectrum_measure(&p->memory, s, stream_index_at(s, q->from), stream_index_at(s, q->to), &sp, err));
    if (sp.bins == 0)
        return BCI_OK;
    size_t group = 1 + sp.bins / (TRACE_COLUMNS + 200);
    curves all = {.points = (sp.bins - 2) / group, .least = INFINITY, .most = -INFINITY};
    all.channels = ARENA_NEW(&p->memory, size_t, q->channel_count);
    all.frequencies = ARENA_NEW(&p->memory, double, all.points);
    all.levels = ARENA_NEW(&p->memory, double, (q->channel_count + 1) * all.points);
    double *scratch = ARENA_NEW(&p->memory, double, q->channel_count);
    if (!all.channels || !all.frequencies || !all.levels || !scratch)
        return fail_memory(err);
    choose_channels(q, &sp, &all);
    if (all.count == 0)
        return BCI_OK;
    fill_curves(&sp, group, &all, scratch);
    page_element(&p->page, "h3", "Spectra, unfiltered");
    draw(p, s, v, &all);
    return BCI_OK;
}
