#include "core/signal/recording.h"

#include "core/base/names.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/ascii.h"

enum { MAX_WARNINGS = 100, MAX_EVENTS = 10000000, RELEASE_EVERY = 1 << 16 };

static const char *const kind_names[CHANNEL_KIND_COUNT] = {"signal", "eeg",     "emg",  "eog",     "ecg",  "motion",
                                                           "marker", "counter", "time", "quality", "other"};

const char *channel_kind_name(channel_kind kind) {
    return kind_names[kind];
}

channel_kind channel_kind_named(const char *name) {
    int kind = 0;
    while (kind < CHANNEL_KIND_COUNT && !same_any_case(kind_names[kind], name))
        kind++;
    return (channel_kind)kind;
}

bci_status recording_new(const char *name, recording **out, bci_error *err) {
    arena memory = {0};
    recording *r = ARENA_NEW(&memory, recording, 1);
    const char *copy = arena_text(&memory, name);
    void *empty = arena_alloc(&memory, 0, 1); /* C allows no arithmetic on NULL, not even to loop over nothing */
    if (!r || !copy || !empty) {
        arena_free(&memory);
        return fail_memory(err);
    }
    *r = (recording){.memory = memory,
                     .name = copy,
                     .format = "",
                     .unix_start = NAN,
                     .streams = empty,
                     .events = empty,
                     .tags = empty};
    *out = r;
    return BCI_OK;
}

void recording_free(recording *r) {
    if (!r)
        return;
    for (size_t i = 0; i < r->stream_count; i++) {
        spool_free(&r->streams[i]->value_spool);
        spool_free(&r->streams[i]->time_spool);
        spool_free(&r->streams[i]->arrival_spool);
    }
    arena_free(&r->memory);
}

bci_status recording_add_stream(recording *r, const char *name, double rate, size_t channel_count, stream **out,
                                bci_error *err) {
    if (!(rate > 0 && rate <= MAX_RATE))
        return fail(err, "stream \"%s\" has a rate of %g Hz; it must be above 0 and at most %g Hz", name, rate,
                    MAX_RATE);
    if (channel_count < 1 || channel_count > MAX_CHANNELS)
        return fail(err, "stream \"%s\" has %zu channels; a stream may have 1 to %d", name, channel_count,
                    MAX_CHANNELS);
    if (r->stream_count == MAX_STREAMS)
        return fail(err, "a recording may have at most %d streams", MAX_STREAMS);
    stream *s = ARENA_NEW(&r->memory, stream, 1);
    if (!s || !arena_grow(&r->memory, &r->streams, r->stream_count, sizeof *r->streams))
        return fail_memory(err);
    *s = (stream){.name = arena_text(&r->memory, name), .rate = rate, .channel_count = channel_count};
    s->value_spool.frugal = s->time_spool.frugal = s->arrival_spool.frugal = r->frugal;
    s->channels = ARENA_NEW(&r->memory, channel, channel_count);
    if (!s->name || !s->channels)
        return fail_memory(err);
    for (size_t c = 0; c < channel_count; c++) {
        s->channels[c] = (channel){arena_format(&r->memory, "ch%zu", c + 1), "", CHANNEL_SIGNAL};
        if (!s->channels[c].name)
            return fail_memory(err);
    }
    *out = r->streams[r->stream_count++] = s;
    return BCI_OK;
}

bci_status recording_set_channel(recording *r, stream *s, size_t index, const char *name, const char *unit,
                                 channel_kind kind, bci_error *err) {
    channel *c = &s->channels[index];
    name = name && *name ? arena_text(&r->memory, name) : c->name;
    unit = unit ? arena_text(&r->memory, unit) : c->unit;
    if (!name || !unit)
        return fail_memory(err);
    *c = (channel){name, unit, kind, c->bad};
    return BCI_OK;
}

bci_status recording_copy_channel(recording *r, stream *s, size_t index, channel from, bci_error *err) {
    s->channels[index].bad = from.bad;
    return recording_set_channel(r, s, index, from.name, from.unit, from.kind, err);
}

channel *recording_channel(const recording *r, const char *name) {
    for (size_t i = 0; i < r->stream_count; i++)
        for (size_t c = 0; c < r->streams[i]->channel_count; c++)
            if (names_match(r->streams[i]->channels[c].name, name))
                return &r->streams[i]->channels[c];
    return NULL;
}

bci_status stream_expect(stream *s, size_t samples, bci_error *err) {
    TRY(spool_expect(&s->value_spool, samples * s->channel_count * sizeof *s->values, err));
    return spool_expect(&s->time_spool, samples * sizeof *s->times, err);
}

bci_status stream_append(stream *s, const float *values, const double *times, const double *arrivals, size_t count,
                         bci_error *err) {
    TRY(spool_append(&s->value_spool, values, count * s->channel_count * sizeof *values, err));
    TRY(spool_append(&s->time_spool, times, count * sizeof *times, err));
    if (arrivals)
        TRY(spool_append(&s->arrival_spool, arrivals, count * sizeof *arrivals, err));
    s->samples += count;
    return BCI_OK;
}

bci_status stream_append_regular(stream *s, const float *values, double start, size_t first, size_t count,
                                 bci_error *err) {
    double times[1024];
    for (size_t done = 0; done < count; done += COUNT_OF(times)) {
        size_t n = count - done < COUNT_OF(times) ? count - done : COUNT_OF(times);
        for (size_t i = 0; i < n; i++)
            times[i] = (double)(first + done + i) / s->rate + start;
        TRY(stream_append(s, values + done * s->channel_count, times, NULL, n, err));
    }
    return BCI_OK;
}

bci_status recording_add_event(recording *r, double onset, double duration, const char *label, bci_error *err) {
    if (!isfinite(onset) || isinf(duration) || duration < 0)
        return fail(err, "event \"%.60s\" has onset %g and duration %g; both must be finite, the duration not negative",
                    label, onset, duration);
    if (r->event_count == MAX_EVENTS)
        return fail(err, "a recording may have at most %d events", MAX_EVENTS);
    const char *copy = arena_text(&r->memory, label);
    if (!copy || !arena_grow(&r->memory, &r->events, r->event_count, sizeof *r->events))
        return fail_memory(err);
    r->events[r->event_count++] = (event){onset, duration, copy};
    return BCI_OK;
}

static size_t tag_index(const recording *r, const char *key) {
    size_t i = 0;
    while (i < r->tag_count && strcmp(r->tags[i].key, key) != 0)
        i++;
    return i;
}

bci_status recording_set_tag(recording *r, const char *key, const char *value, bci_error *err) {
    size_t i = tag_index(r, key);
    tag copy = {arena_text(&r->memory, key), arena_text(&r->memory, value)};
    if (!copy.key || !copy.value || (i == r->tag_count && !arena_grow(&r->memory, &r->tags, i, sizeof *r->tags)))
        return fail_memory(err);
    r->tags[i] = copy;
    r->tag_count += i == r->tag_count;
    return BCI_OK;
}

const char *recording_tag(const recording *r, const char *key) {
    size_t i = tag_index(r, key);
    return i < r->tag_count ? r->tags[i].value : NULL;
}

bci_status recording_warn(recording *r, bci_error *err, const char *format, ...) {
    if (r->warning_count > MAX_WARNINGS)
        return BCI_OK;
    char text[sizeof err->message];
    va_list list;
    va_start(list, format);
    vsnprintf(text, sizeof text, format, list);
    va_end(list);
    const char *copy = arena_text(&r->memory, r->warning_count < MAX_WARNINGS ? text : "more warnings were left out");
    if (!copy || !arena_grow(&r->memory, &r->warnings, r->warning_count, sizeof *r->warnings))
        return fail_memory(err);
    r->warnings[r->warning_count++] = copy;
    return BCI_OK;
}

bci_status stream_expose(stream *s, bci_error *err) {
    void *values, *times, *arrivals;
    TRY(spool_data(&s->value_spool, &values, err));
    TRY(spool_data(&s->time_spool, &times, err));
    TRY(spool_data(&s->arrival_spool, &arrivals, err));
    s->values = values;
    s->times = times;
    s->arrivals = arrivals;
    return BCI_OK;
}

/* The first sample from `first` to `end` whose shifted time is not finite or not above the one before, or `end`. */
static size_t first_disorder(const double *times, size_t first, size_t end, double shift) {
    double previous = first ? times[first - 1] : -INFINITY;
    for (; first < end && times[first] - shift > previous && times[first] - shift < INFINITY; first++)
        previous = times[first] - shift;
    return first;
}

static bci_status shift_times(stream *s, double shift, bci_error *err) {
    for (size_t first = 0, end; first < s->samples; first = end) {
        end = s->samples - first < RELEASE_EVERY ? s->samples : first + RELEASE_EVERY;
        size_t bad = first_disorder(s->times, first, end, shift);
        if (bad < end)
            return fail(err, "stream \"%s\": sample %zu has time %.17g, which is not after the one before it", s->name,
                        bad, s->times[bad]);
        for (size_t i = first; i < end && shift != 0; i++) {
            s->times[i] -= shift;
            if (s->arrivals)
                s->arrivals[i] -= shift;
        }
        stream_release(s, end);
    }
    return BCI_OK;
}

static bool name_taken(const stream *s, size_t before, const char *name) {
    for (size_t c = 0; c < before; c++)
        if (*s->channels[c].name == *name && strcmp(s->channels[c].name, name) == 0)
            return true;
    return false;
}

/* The second channel of a name gets " #2" after it, and so on. */
static bci_status make_names_unique(recording *r, stream *s, bci_error *err) {
    for (size_t c = 1; c < s->channel_count; c++) {
        const char *original = s->channels[c].name;
        if (!name_taken(s, c, original))
            continue;
        char name[300];
        int copy = 1;
        do
            snprintf(name, sizeof name, "%.256s #%d", original, ++copy);
        while (name_taken(s, s->channel_count, name));
        TRY(recording_set_channel(r, s, c, name, NULL, s->channels[c].kind, err));
        TRY(recording_warn(r, err, "two channels are named \"%s\"; the later one is now \"%s\"", original, name));
    }
    return BCI_OK;
}

typedef struct ranked_event {
    event event;
    size_t rank;
} ranked_event;

static int compare_events(const void *left, const void *right) {
    const ranked_event *a = left, *b = right;
    if (a->event.onset != b->event.onset)
        return a->event.onset < b->event.onset ? -1 : 1;
    return (a->rank > b->rank) - (a->rank < b->rank);
}

static bci_status sort_events(recording *r, double shift, bci_error *err) {
    ranked_event *ranked = calloc(r->event_count + 1, sizeof *ranked);
    if (!ranked)
        return fail_memory(err);
    for (size_t i = 0; i < r->event_count; i++) {
        r->events[i].onset -= shift;
        ranked[i] = (ranked_event){r->events[i], i};
    }
    qsort(ranked, r->event_count, sizeof *ranked, compare_events);
    for (size_t i = 0; i < r->event_count; i++)
        r->events[i] = ranked[i].event;
    free(ranked);
    return BCI_OK;
}

bci_status recording_finish(recording *r, bci_error *err) {
    double first = INFINITY;
    for (size_t i = 0; i < r->stream_count; i++) {
        TRY(stream_expose(r->streams[i], err));
        if (r->streams[i]->samples > 0)
            first = fmin(first, r->streams[i]->times[0]);
    }
    double shift = isfinite(first) ? first : 0;
    r->origin += shift;
    r->unix_start += shift;
    for (size_t i = 0; i < r->stream_count; i++) {
        TRY(shift_times(r->streams[i], shift, err));
        TRY(make_names_unique(r, r->streams[i], err));
    }
    return sort_events(r, shift, err);
}

double recording_duration(const recording *r) {
    double end = 0;
    for (size_t i = 0; i < r->stream_count; i++) {
        const stream *s = r->streams[i];
        if (s->samples > 0)
            end = fmax(end, s->times[s->samples - 1] + 1 / s->rate);
    }
    return end;
}

size_t stream_segment_end(const stream *s, size_t first) {
    size_t end = first + 1;
    while (end < s->samples && !is_gap(s->times[end - 1], s->times[end], s->rate))
        end++;
    return end;
}

size_t stream_index_at(const stream *s, double time) {
    size_t low = 0, high = s->samples;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (s->times[middle] < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void stream_release(const stream *s, size_t before_sample) {
    spool_release(&s->value_spool, before_sample * s->channel_count * sizeof(float));
    spool_release(&s->time_spool, before_sample * sizeof(double));
    spool_release(&s->arrival_spool, before_sample * sizeof(double));
}
