/* Turning samples, and places in a list of labels, into seconds. */
#include "toolkit/data/labels/pool_layout.h"

#include <string.h>

/* Samples are counted as they are stored, so those after a gap lie later than their number says. The last sample of a
 * trial is stamped early (see stream_mark_seam), which must not move its events. */
static double time_of_sample(const stream *s, double sample) {
    size_t at = (size_t)fmin(fmax(floor(sample), 0), (double)(s->samples - 1));
    bool seam = at > 0 && at + 1 < s->samples && (s->times[at] - s->times[at - 1]) * s->rate < 0.5 &&
                is_gap(s->times[at], s->times[at + 1], s->rate);
    return (seam ? s->times[at - 1] + 1 / s->rate : s->times[at]) + (sample - (double)at) / s->rate;
}

/* The end of a stretch that stops before `sample`. It does not reach over a gap. */
static double end_before(const stream *s, double sample) {
    double next = time_of_sample(s, sample), last = time_of_sample(s, sample - 1);
    return is_gap(last, next, s->rate) ? last + 1 / s->rate : next;
}

static bci_status add_stretch(const stream *s, pool_row row, pool_file *out, bci_error *err) {
    double start = time_of_sample(s, row.start);
    if (row.duration > 0)
        row.duration = pool_round(fmax(0, end_before(s, row.start + row.duration) - start), 0);
    row.start = start;
    return pool_add_row(out, row, err);
}

static size_t count_pieces(const stream *s) {
    size_t pieces = 0;
    for (size_t first = 0; first < s->samples; first = stream_segment_end(s, first))
        pieces++;
    return pieces;
}

static bci_status label_pieces(const pool_file *p, const stream *s, pool_file *out, bci_error *err) {
    size_t next = 0;
    for (size_t piece = 0, first = 0, end; first < s->samples && next < p->count; piece++, first = end) {
        end = stream_segment_end(s, first);
        pool_row row = p->rows[next];
        bool listed = p->scale == POOL_ITEMS;
        if (listed && row.start > (double)piece)
            continue;
        next += !listed || row.start + row.duration == (double)piece + 1;
        TRY(add_stretch(s, (pool_row){(double)first, (double)(end - first), row.label, row.line}, out, err));
    }
    return BCI_OK;
}

/* Single samples between zeros are triggers, not classes. */
static bool are_pulses(const pool_file *p) {
    size_t pulses = 0;
    for (size_t i = 0; i < p->count; i++) {
        if (strcmp(p->rows[i].label, "0") != 0 && p->rows[i].duration > 1)
            return false;
        pulses += strcmp(p->rows[i].label, "0") != 0;
    }
    return pulses > 0 && 4 * pulses < p->items;
}

/* Each run is an event, which a gap ends: two trials of one class stay two. */
static bci_status label_samples(const pool_file *p, const stream *s, pool_file *out, bci_error *err) {
    bool pulses = are_pulses(p);
    size_t piece_end = 0;
    for (size_t i = 0; i < p->count; i++) {
        pool_row row = p->rows[i];
        if ((pulses || p->zero_is_idle) && strcmp(row.label, "0") == 0)
            continue;
        for (size_t first = (size_t)row.start, last = first + (size_t)row.duration, end; first < last; first = end) {
            piece_end = piece_end > first ? piece_end : stream_segment_end(s, first);
            end = piece_end < last ? piece_end : last;
            TRY(add_stretch(s, (pool_row){(double)first, pulses ? 0 : (double)(end - first), row.label, row.line}, out,
                            err));
        }
    }
    return BCI_OK;
}

static bci_status place_items(const pool_file *p, const recording *r, pool_file *out, bci_error *err) {
    for (size_t i = 0; i < r->stream_count; i++)
        if (r->streams[i]->samples == p->items)
            return label_samples(p, r->streams[i], out, err);
    const stream *s = r->streams[0];
    size_t pieces = count_pieces(s);
    if (pieces == p->items)
        return label_pieces(p, s, out, err);
    if (pieces == 1)
        return fail(err,
                    "it has %zu labels, but the signal has %zu samples and no separate trials; give a label for each "
                    "sample, or a table of start, end and label",
                    p->items, s->samples);
    return fail(err,
                "it has %zu labels, but the signal has %zu trials and %zu samples; check that they belong "
                "together, and that --axes is right",
                p->items, pieces, s->samples);
}

/* The number of the recording's first sample, as MNE counts: from the start of the acquisition. */
static double first_number(const pool_file *p, const recording *r) {
    return p->from_mne && r->format && strcmp(r->format, "fif") == 0 ? round(r->origin * r->streams[0]->rate) : 0;
}

static bci_status place_samples(const pool_file *p, const recording *r, pool_file *out, bci_error *err) {
    const stream *s = r->streams[0];
    size_t pieces = p->from_mne ? count_pieces(s) : 0;
    /* The events of MNE's epochs count the samples of the recording that they were cut from. */
    if (pieces > 1 && pieces == p->count && stream_segment_end(s, 0) * pieces == s->samples)
        return label_pieces(p, s, out, err);
    if (r->stream_count > 1)
        TRY(pool_warn(out, arena_format(&out->memory, "it was taken to count the samples of stream \"%s\"", s->name),
                      err));
    for (size_t i = 0; i < p->count; i++) {
        pool_row row = p->rows[i];
        row.start -= first_number(p, r);
        if (p->durations_in_seconds)
            row.start = time_of_sample(s, row.start);
        TRY(p->durations_in_seconds ? pool_add_row(out, row, err) : add_stretch(s, row, out, err));
    }
    return BCI_OK;
}

/* As seconds the rows would run far past the end, on every clock, and as samples they all fit. */
static bool only_samples_fit(const pool_file *p, const recording *r) {
    double length = recording_duration(r), first = first_number(p, r), least = INFINITY, most = -INFINITY;
    for (size_t i = 0; i < p->count; i++) {
        least = fmin(least, p->rows[i].start);
        most = fmax(most, p->rows[i].start);
    }
    return least >= first && most < first + (double)r->streams[0]->samples && most - least > 2 * length;
}

bci_status pool_in_seconds(const pool_file *p, const recording *r, pool_file *out, bci_error *err) {
    *out = (pool_file){.name = p->name};
    for (size_t i = 0; i < p->warning_count; i++)
        TRY(pool_warn(out, p->warnings[i], err));
    bool has_samples = r->stream_count > 0 && r->streams[0]->samples > 0;
    bool guessed = p->scale == POOL_SECONDS_OR_SAMPLES && has_samples && only_samples_fit(p, r);
    if (p->scale != POOL_SAMPLES && p->scale != POOL_ITEMS && !guessed) {
        out->rows = p->rows;
        out->count = p->count;
        return BCI_OK;
    }
    if (!has_samples)
        return fail(err, "it goes by samples or trials, but the recording has none");
    if (guessed)
        TRY(pool_warn(out,
                      "its times were taken to count samples, since as seconds they run far past the end; if that "
                      "is wrong, name the columns in the first row",
                      err));
    return p->scale == POOL_ITEMS ? place_items(p, r, out, err) : place_samples(p, r, out, err);
}
