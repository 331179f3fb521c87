#include "toolkit/data/corpus/join.h"

#include "core/os/file.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct placed {
    const recording *part;
    double start, end; /* on the common clock */
    size_t rank;
    double offset; /* added to its times */
} placed;

typedef struct joiner {
    recording *whole;
    const placed *order;
    double ends[MAX_STREAMS]; /* the last time of each of its streams */
    double start, end;        /* of the parts so far, on the common clock */
} joiner;

static bool continues(const stream *earlier, double end, const stream *s, double offset) {
    bool same = strcmp(earlier->name, s->name) == 0 && earlier->rate == s->rate &&
                earlier->channel_count == s->channel_count && !earlier->arrival_spool.size == !s->arrivals;
    for (size_t c = 0; same && c < s->channel_count; c++)
        same = strcmp(earlier->channels[c].name, s->channels[c].name) == 0 &&
               strcmp(earlier->channels[c].unit, s->channels[c].unit) == 0;
    return same && s->samples > 0 && s->times[0] + offset > end;
}

static bci_status copy_samples(stream *to, const stream *from, double offset, bci_error *err) {
    double times[1024], arrivals[1024];
    for (size_t first = 0; first < from->samples; first += COUNT_OF(times)) {
        size_t count = from->samples - first < COUNT_OF(times) ? from->samples - first : COUNT_OF(times);
        for (size_t i = 0; i < count; i++) {
            times[i] = from->times[first + i] + offset;
            arrivals[i] = from->arrivals ? from->arrivals[first + i] + offset : 0;
        }
        const float *values = from->values + first * from->channel_count;
        TRY(stream_append(to, values, times, from->arrivals ? arrivals : NULL, count, err));
        stream_release(from, first);
    }
    return BCI_OK;
}

/* A name that is taken gets the file's name after it. */
static bci_status add_stream_like(recording *whole, const recording *part, const stream *from, bci_error *err) {
    const char *name = from->name;
    for (size_t i = 0; i < whole->stream_count && name; i++)
        if (strcmp(whole->streams[i]->name, name) == 0)
            name = arena_format(&whole->memory, "%s %s", name, path_name(part->name));
    if (!name)
        return fail_memory(err);
    stream *s;
    TRY(recording_add_stream(whole, name, from->rate, from->channel_count, &s, err));
    for (size_t c = 0; c < from->channel_count; c++)
        TRY(recording_copy_channel(whole, s, c, from->channels[c], err));
    return BCI_OK;
}

static bci_status add_stream(joiner *j, const recording *part, const stream *from, double offset, bool *continued,
                             bci_error *err) {
    size_t i = 0;
    while (i < j->whole->stream_count && !continues(j->whole->streams[i], j->ends[i], from, offset))
        i++;
    *continued |= i < j->whole->stream_count;
    if (i == j->whole->stream_count)
        TRY(add_stream_like(j->whole, part, from, err));
    for (size_t c = 0; c < from->channel_count; c++)
        j->whole->streams[i]->channels[c].bad |= from->channels[c].bad;
    j->ends[i] = from->samples > 0 ? from->times[from->samples - 1] + offset : -INFINITY;
    return copy_samples(j->whole->streams[i], from, offset, err);
}

static double period_of(const recording *part) {
    return part->stream_count > 0 ? 1 / part->streams[0]->rate : 0;
}

/* Each device's file may hold the same labels, rounded to its own samples. Kept twice, a trial would count twice. */
static bool has_twin(const placed *other, const placed *p, const event *e) {
    double slack = fmax(period_of(other->part), period_of(p->part)) + 1e-6,
           onset = e->onset + p->offset - other->offset;
    const event *events = other->part->events;
    size_t low = 0, count = other->part->event_count;
    for (size_t high = count; low < high;) {
        size_t middle = (low + high) / 2;
        if (events[middle].onset < onset - slack)
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < count && events[low].onset <= onset + slack; low++)
        if (strcmp(events[low].label, e->label) == 0 && !(fabs(events[low].duration - e->duration) > 2 * slack))
            return true;
    return false;
}

static bci_status add_events(const joiner *j, const placed *p, bci_error *err) {
    for (size_t i = 0; i < p->part->event_count; i++) {
        const event *e = &p->part->events[i];
        bool known = false;
        for (const placed *other = j->order; other < p && !known; other++)
            known = has_twin(other, p, e);
        if (!known)
            TRY(recording_add_event(j->whole, e->onset + p->offset, e->duration, e->label, err));
    }
    return BCI_OK;
}

static bci_status add_part(joiner *j, const placed *p, bci_error *err) {
    const recording *part = p->part;
    bool fits = p->start <= j->end && p->end >= j->start;
    for (size_t i = 0; i < part->stream_count; i++)
        TRY(add_stream(j, part, part->streams[i], p->offset, &fits, err));
    if (!fits)
        return fail(err,
                    "%s covers %.3f to %.3f s and the other files %.3f to %.3f s, so they have no common clock; "
                    "ingest them as separate recordings",
                    part->name, p->start, p->end, j->start, j->end);
    j->end = fmax(j->end, p->end);
    TRY(add_events(j, p, err));
    for (size_t i = 0; i < part->tag_count; i++)
        TRY(recording_set_tag(j->whole, part->tags[i].key, part->tags[i].value, err));
    for (size_t i = 0; i < part->warning_count; i++)
        TRY(recording_warn(j->whole, err, "%s: %s", path_name(part->name), part->warnings[i]));
    return BCI_OK;
}

static int compare_placed(const void *left, const void *right) {
    const placed *a = left, *b = right;
    if (a->start != b->start)
        return a->start < b->start ? -1 : 1;
    return a->rank < b->rank ? -1 : 1;
}

static placed place(const recording *part, size_t rank, bool by_date) {
    double zero = by_date ? part->unix_start : part->origin;
    if (part->stream_count == 0 && part->event_count > 0)
        return (placed){part, zero + part->events[0].onset, zero + part->events[part->event_count - 1].onset, rank};
    return (placed){part, zero, zero + recording_duration(part), rank};
}

bci_status recording_join(recording *whole, recording *const *parts, size_t count, bci_error *err) {
    placed *order = ARENA_NEW(&whole->memory, placed, count);
    if (!order)
        return fail_memory(err);
    bool by_date = true;
    for (size_t i = 0; i < count; i++)
        by_date &= isfinite(parts[i]->unix_start) != 0;
    for (size_t i = 0; i < count; i++)
        order[i] = place(parts[i], i, by_date);
    qsort(order, count, sizeof *order, compare_placed);

    const recording *first = order[0].part;
    joiner j = {whole, order, .start = order[0].start, .end = order[0].end};
    whole->format = first->format;
    whole->origin = first->origin;
    for (placed *p = order; p < order + count; p++) {
        p->offset = by_date ? p->part->unix_start - first->unix_start : p->part->origin - first->origin;
        if (isnan(whole->unix_start))
            whole->unix_start = p->part->unix_start - p->offset;
        TRY(add_part(&j, p, err));
    }
    return recording_finish(whole, err);
}
