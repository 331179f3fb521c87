#include "toolkit/evaluate/results/class_spectra.h"

#include "core/signal/montage.h"
#include "core/signal/units.h"
#include "toolkit/data/inspect/spectrum.h"
#include "toolkit/evaluate/audit/shortcuts.h"

#include <math.h>
#include <string.h>

/* A picture needs few windows; this many values in all, and at least a handful of windows for each class. */
enum { MOST_VALUES = 1 << 19, LEAST_WINDOWS = 8, MOST_WINDOWS = 128, MOST_POINTS = 64 };

const interval map_bands[MAP_BANDS] = {{8, 13}, {13, 30}};

typedef struct sampling {
    const cohort *cohort;
    size_t owner;
    const stream *first; /* the subject's first stream; recordings with other channels are left out */
    size_t length, most;
} sampling;

static bool is_like(const stream *a, const stream *b) {
    bool same = a && a->channel_count == b->channel_count && fabs(a->rate / b->rate - 1) < 0.01;
    for (size_t c = 0; same && c < a->channel_count; c++)
        same = strcmp(a->channels[c].name, b->channels[c].name) == 0;
    return same;
}

static size_t windows_in(const sampling *s, const trial *t, size_t label) {
    if (t->class_index != (int)label || s->cohort->members[t->recording].subject != s->owner)
        return 0;
    return (size_t)fmax(1, fmin((t->end - t->start) * s->first->rate / (double)s->length, 1e6));
}

/* Spread evenly over the class's trials. */
static size_t place_windows(const sampling *s, size_t label, const float **windows) {
    const cohort *c = s->cohort;
    size_t total = 0, seen = 0, count = 0;
    for (const trial *t = c->trials; t < c->trials + c->trial_count; t++)
        total += windows_in(s, t, label);
    size_t wanted = total < s->most ? total : s->most, next = 0;
    for (const trial *t = c->trials; t < c->trials + c->trial_count; seen += windows_in(s, t++, label))
        for (; next < wanted && (2 * next + 1) * total / (2 * wanted) < seen + windows_in(s, t, label); next++) {
            const stream *in = body_stream(c->members[t->recording].recording);
            if (!is_like(in, s->first))
                continue;
            size_t first = stream_index_at(in, t->start) + ((2 * next + 1) * total / (2 * wanted) - seen) * s->length;
            size_t last = first + s->length - 1;
            if (last < in->samples && (in->times[last] - in->times[first]) * in->rate < (double)s->length)
                windows[count++] = in->values + first * in->channel_count;
        }
    return count;
}

static double decibels(double power) {
    return round(100 * log10(power)) / 10;
}

static bool has_site(const channel *c) {
    site place;
    return channel_kind_is_signal(c->kind) && montage_find(c->name, &place);
}

static bci_status fill_class(arena *a, const stream *like, const spectrum *measured, const class_spectra *all,
                             class_spectrum *out, bci_error *err) {
    *out = (class_spectrum){.windows = measured->windows,
                            .power = ARENA_NEW(a, double, all->point_count),
                            .maps = ARENA_NEW(a, double, (MAP_BANDS * all->sites.count))};
    if (!out->power || !out->maps)
        return fail_memory(err);
    for (size_t bin = 1; bin <= all->point_count && out->windows; bin++) {
        double values[MAX_CHANNELS];
        size_t count = 0;
        for (size_t c = 0; c < like->channel_count; c++)
            if (channel_kind_is_signal(like->channels[c].kind) && measured->power[c * measured->bins + bin] > 0)
                values[count++] = measured->power[c * measured->bins + bin];
        out->power[bin - 1] = decibels(median_of(values, count));
    }
    for (size_t c = 0, place = 0; c < like->channel_count && out->windows; c++) {
        if (!has_site(&like->channels[c]))
            continue;
        for (size_t b = 0; b < MAP_BANDS; b++)
            out->maps[b * all->sites.count + place] =
                decibels(spectrum_density(measured, c, map_bands[b].low, map_bands[b].high));
        place++;
    }
    return BCI_OK;
}

static bci_status measure_class(arena *a, const sampling *s, size_t label, class_spectra *all, bci_error *err) {
    const float *windows[MOST_WINDOWS];
    arena scratch = {0};
    spectrum measured;
    bci_status status =
        spectrum_of_windows(&scratch, s->first, windows, place_windows(s, label, windows), s->length, &measured, err);
    if (status == BCI_OK)
        status = fill_class(a, s->first, &measured, all, &all->classes[label], err);
    arena_free(&scratch);
    return status;
}

bci_status class_spectra_of(arena *a, const cohort *c, size_t owner, class_spectra *out, bci_error *err) {
    sampling s = {.cohort = c, .owner = owner, .first = body_stream(c->members[owner].recording), .length = 16};
    *out = (class_spectra){0};
    if (!s.first || s.first->channel_count == 0)
        return BCI_OK;
    for (size_t i = 0; i < s.first->channel_count; i++)
        if (has_site(&s.first->channels[i]))
            TRY(text_list_add(a, &out->sites, s.first->channels[i].name, err));
    /* About 1 Hz a point on the scalp; elsewhere, as for muscles, the points reach to half the rate. */
    while (out->sites.count ? (double)s.length < 0.7 * s.first->rate && s.length < 8192
                            : s.length < (size_t)2 * MOST_POINTS)
        s.length *= 2;
    s.most = MOST_VALUES / (s.length * s.first->channel_count * c->class_count);
    s.most = s.most < LEAST_WINDOWS ? LEAST_WINDOWS : s.most > MOST_WINDOWS ? MOST_WINDOWS : s.most;
    out->step = s.first->rate / (double)s.length;
    out->point_count = s.length / 2 <= MOST_POINTS ? s.length / 2 - 1 : MOST_POINTS;
    out->classes = ARENA_NEW(a, class_spectrum, c->class_count);
    if (!out->classes)
        return fail_memory(err);
    for (size_t k = 0; k < c->class_count; k++)
        TRY(measure_class(a, &s, k, out, err));
    return BCI_OK;
}
