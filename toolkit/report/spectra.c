/* What the classes look like before any filter: their spectra, and the power of two bands at each electrode. */
#include "core/signal/montage.h"
#include "core/signal/units.h"
#include "toolkit/data/inspect/spectrum.h"
#include "toolkit/evaluate/audit/shortcuts.h"
#include "toolkit/report/parts.h"

#include <math.h>
#include <string.h>

/* A picture needs few windows; this many values in all, and at least a handful of windows for each class. */
enum { MOST_VALUES = 1 << 19, LEAST_WINDOWS = 8, MOST_WINDOWS = 128, MOST_POINTS = 64 };

static const interval bands[] = {{8, 13}, {13, 30}};

typedef struct sample {
    const cohort *cohort;
    size_t owner;
    const stream *model; /* the subject's first; recordings with other channels are left out */
    size_t length, most;
} sample;

static bool is_like(const stream *a, const stream *b) {
    bool same = a && a->channel_count == b->channel_count && fabs(a->rate / b->rate - 1) < 0.01;
    for (size_t c = 0; same && c < a->channel_count; c++)
        same = strcmp(a->channels[c].name, b->channels[c].name) == 0;
    return same;
}

static size_t windows_in(const sample *s, const trial *t, size_t label) {
    if (t->class_index != (int)label || s->cohort->members[t->recording].subject != s->owner)
        return 0;
    return (size_t)fmax(1, fmin((t->end - t->start) * s->model->rate / (double)s->length, 1e6));
}

/* Spread evenly over the class's trials. */
static size_t place_windows(const sample *s, size_t label, const float **windows) {
    const cohort *c = s->cohort;
    size_t total = 0, seen = 0, count = 0;
    for (const trial *t = c->trials; t < c->trials + c->trial_count; t++)
        total += windows_in(s, t, label);
    size_t wanted = total < s->most ? total : s->most, next = 0;
    for (const trial *t = c->trials; t < c->trials + c->trial_count; seen += windows_in(s, t++, label))
        for (; next < wanted && (2 * next + 1) * total / (2 * wanted) < seen + windows_in(s, t, label); next++) {
            const stream *in = body_stream(c->members[t->recording].recording);
            if (!is_like(in, s->model))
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

static void put_class(writer *w, cJSON *to, const stream *model, const spectrum *sp, size_t points, const bool *sited) {
    cJSON *levels = put_list(w, to, "power"), *maps = put_list(w, to, "maps");
    for (size_t bin = 1; bin <= points && sp->windows; bin++) {
        double values[MAX_CHANNELS];
        size_t count = 0;
        for (size_t c = 0; c < model->channel_count; c++)
            if (channel_kind_is_signal(model->channels[c].kind) && sp->power[c * sp->bins + bin] > 0)
                values[count++] = sp->power[c * sp->bins + bin];
        put_number(w, levels, NULL, decibels(median_of(values, count)));
    }
    for (size_t b = 0; b < COUNT_OF(bands) && sp->windows; b++) {
        cJSON *map = put_list(w, maps, NULL);
        for (size_t c = 0; c < model->channel_count; c++)
            if (sited[c])
                put_number(w, map, NULL, decibels(spectrum_density(sp, c, bands[b].low, bands[b].high)));
    }
}

bci_status put_spectra(writer *w, cJSON *to, const cohort *c, size_t owner, bci_error *err) {
    sample s = {c, owner, body_stream(c->members[owner].recording), 16};
    if (!s.model || s.model->channel_count == 0)
        return BCI_OK;
    bool sited[MAX_CHANNELS] = {0}, any_site = false;
    cJSON *spectra = put_object(w, to, "spectra"), *names = put_list(w, spectra, "channels");
    for (size_t i = 0; i < s.model->channel_count; i++) {
        sited[i] = has_site(&s.model->channels[i]);
        any_site |= sited[i];
        if (sited[i])
            put_text(w, names, NULL, s.model->channels[i].name);
    }
    /* About 1 Hz a point on the scalp; elsewhere, as for muscles, the points reach to half the rate. */
    while (any_site ? (double)s.length < 0.7 * s.model->rate && s.length < 8192 : s.length < (size_t)2 * MOST_POINTS)
        s.length *= 2;
    s.most = MOST_VALUES / (s.length * s.model->channel_count * c->class_count);
    s.most = s.most < LEAST_WINDOWS ? LEAST_WINDOWS : s.most > MOST_WINDOWS ? MOST_WINDOWS : s.most;
    put_number(w, spectra, "step", s.model->rate / (double)s.length);
    cJSON *ranges = put_list(w, spectra, "bands"), *classes = put_list(w, spectra, "classes");
    for (size_t b = 0; b < COUNT_OF(bands); b++)
        put_interval(w, ranges, NULL, bands[b]);
    for (size_t k = 0; k < c->class_count; k++) {
        const float *windows[MOST_WINDOWS];
        spectrum sp;
        TRY(spectrum_of_windows(&w->memory, s.model, windows, place_windows(&s, k, windows), s.length, &sp, err));
        cJSON *one = put_object(w, classes, NULL);
        put_text(w, one, "name", c->classes[k]);
        put_count(w, one, "windows", sp.windows);
        put_class(w, one, s.model, &sp, s.length / 2 <= MOST_POINTS ? s.length / 2 - 1 : MOST_POINTS, sited);
    }
    return BCI_OK;
}
