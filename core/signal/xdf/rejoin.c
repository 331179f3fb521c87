#include "core/signal/xdf/rejoin.h"

#include <math.h>
#include <string.h>

enum { COPY_SAMPLES = 4096 };

static bool alike(const stream *a, const stream *b) {
    bool same =
        strcmp(a->name, b->name) == 0 && fabs(a->rate / b->rate - 1) < 0.02 && a->channel_count == b->channel_count;
    for (size_t c = 0; same && c < a->channel_count; c++)
        same = strcmp(a->channels[c].name, b->channels[c].name) == 0 &&
               strcmp(a->channels[c].unit, b->channels[c].unit) == 0;
    return same;
}

/* An empty stream comes after all others. */
static double start_of(const stream *s) {
    return s->samples > 0 ? s->times[0] : INFINITY;
}

/* The index of the stream that goes on where `s` ends, or the count of streams. None does if a twin runs beside `s`, as
 * it could not be told which of the two came back. */
static size_t sequel_of(const recording *r, const stream *s) {
    size_t next = r->stream_count;
    for (size_t i = 0; i < r->stream_count && s->samples > 0; i++) {
        const stream *other = r->streams[i];
        if (other == s || !alike(s, other) || (other->samples > 0 && other->times[other->samples - 1] < s->times[0]))
            continue;
        if (start_of(other) <= s->times[s->samples - 1])
            return r->stream_count;
        if (next == r->stream_count || start_of(other) < start_of(r->streams[next]))
            next = i;
    }
    return next;
}

static bci_status absorb(recording *r, stream *s, size_t index, bci_error *err) {
    stream *later = r->streams[index];
    if (later->samples > 0)
        TRY(recording_warn(r, err, "stream \"%s\" stopped and came back %.3g s later; its parts were joined", s->name,
                           fmax(0, later->times[0] - s->times[s->samples - 1] - 1 / s->rate)));
    for (size_t first = 0; first < later->samples; first += COPY_SAMPLES) {
        size_t count = later->samples - first < COPY_SAMPLES ? later->samples - first : COPY_SAMPLES;
        TRY(stream_append(s, later->values + first * s->channel_count, later->times + first, later->arrivals + first,
                          count, err));
        stream_release(later, first);
    }
    for (size_t c = 0; c < s->channel_count; c++)
        s->channels[c].bad |= later->channels[c].bad;
    spool_free(&later->value_spool);
    spool_free(&later->time_spool);
    spool_free(&later->arrival_spool);
    for (r->stream_count--; index < r->stream_count; index++)
        r->streams[index] = r->streams[index + 1];
    return stream_expose(s, err);
}

bci_status rejoin_streams(recording *r, bci_error *err) {
    for (size_t i = 0; i < r->stream_count; i++)
        TRY(stream_expose(r->streams[i], err));
    for (size_t i = 0; i < r->stream_count;) {
        size_t next = sequel_of(r, r->streams[i]);
        bool found = next < r->stream_count;
        if (found)
            TRY(absorb(r, r->streams[i], next, err));
        i = found ? 0 : i + 1;
    }
    return BCI_OK;
}
