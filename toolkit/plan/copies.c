/* Comparing all pairs at all shifts would take too long. The places of a signal's steepest steps survive rounding and
 * scaling, so the distances between a few of them make a key. Only where two recordings share a key are their samples
 * compared. */
#include "toolkit/plan/copies.h"

#include "core/base/buffer.h"
#include "core/base/random.h"
#include "core/base/sort.h"
#include "core/signal/channel_kind.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    REACH = 12,         /* a peak is the steepest step within so many samples */
    PEAKS = 7,          /* in a key */
    KEYED_CHANNELS = 2, /* of a recording */
    LONG_STREAM = 4096, /* samples; a longer one keeps a quarter of its keys */
    NEIGHBOURS = 4,     /* of the same key that each is compared with */
    BLOCK = 128,        /* samples that are compared at a time */
    COMPARED_CHANNELS = 8
};

typedef struct landmark {
    uint64_t key;
    uint32_t member, sample;
} landmark;

/* Sample i of member a may be sample i + shift of member b. */
typedef struct suspicion {
    size_t a, b;
    long shift;
    size_t sample; /* of a, where that was seen */
} suspicion;

static const stream *signal_stream(const recording *r) {
    for (size_t i = 0; i < r->stream_count; i++)
        for (size_t c = 0; c < r->streams[i]->channel_count; c++)
            if (channel_kind_is_signal(r->streams[i]->channels[c].kind))
                return r->streams[i];
    return NULL;
}

static double value_at(const stream *s, size_t column, size_t sample) {
    return s->values[sample * s->channel_count + column];
}

static double step_at(const stream *s, size_t column, size_t sample) {
    return value_at(s, column, sample + 1) - value_at(s, column, sample);
}

static bool is_peak(const stream *s, size_t column, size_t sample) {
    double size = fabs(step_at(s, column, sample));
    for (size_t d = 1; d <= REACH; d++)
        if (!(size > fabs(step_at(s, column, sample - d)) && size >= fabs(step_at(s, column, sample + d))))
            return false;
    return true;
}

/* Returns whether the channel has any key. */
static bool add_landmarks(const stream *s, size_t column, size_t member_index, buffer *out) {
    uint64_t recent = 0; /* a byte for each of the last peaks: its distance from the one before, and its sign */
    size_t peaks = 0, last = 0;
    for (size_t i = REACH; i + REACH + 1 < s->samples && i < UINT32_MAX; i++) {
        if (!is_peak(s, column, i))
            continue;
        recent = recent << 8 | (i - last) % 128 << 1 | (step_at(s, column, i) > 0);
        last = i;
        i += REACH;
        landmark mark = {.key = hash_mix(1, recent << (64 - 8 * (PEAKS - 1))),
                         .member = (uint32_t)member_index,
                         .sample = (uint32_t)last};
        if (++peaks >= PEAKS && (s->samples <= LONG_STREAM || mark.key % 4 == 0))
            buffer_add(out, &mark, sizeof mark);
    }
    return peaks >= PEAKS;
}

/* The variance that rounding adds to a step, from the finest difference between the block's values. */
static double rounding_variance(const stream *s, size_t column, size_t first) {
    double values[BLOCK], finest = INFINITY;
    for (size_t i = 0; i < BLOCK; i++)
        values[i] = value_at(s, column, first + i);
    sort_doubles(values, BLOCK);
    for (size_t i = 1; i < BLOCK; i++)
        finest = values[i] > values[i - 1] ? fmin(finest, values[i] - values[i - 1]) : finest;
    return finest * finest / 6;
}

typedef struct block {
    const stream *stream;
    size_t column, first;
} block;

/* Two recordings full of mains hum are much alike too, so what differs must be no more than rounding explains. */
static bool blocks_agree(block a, block b) {
    double xx = 0, xy = 0, yy = 0;
    for (size_t i = 0; i + 1 < BLOCK; i++) {
        double x = step_at(a.stream, a.column, a.first + i), y = step_at(b.stream, b.column, b.first + i);
        xx += x * x;
        xy += x * y;
        yy += y * y;
    }
    double unexplained = 1 - xy * xy / (xx * yy);
    if (!(unexplained < 0.2))
        return false;
    return unexplained < 1e-5 || unexplained < 2 * BLOCK *
                                                   (rounding_variance(a.stream, a.column, a.first) / xx +
                                                    rounding_variance(b.stream, b.column, b.first) / yy);
}

static bool moves(block b) {
    return blocks_agree(b, b);
}

/* Whether most signals of `a` that move have a twin in `b`; one that all runs share may be a stimulus. Leaves both at
 * such a pair. */
static bool find_twins(block *a, block *b) {
    size_t tried = 0, found = 0;
    for (block x = {a->stream, 0, a->first}; x.column < x.stream->channel_count && tried < COMPARED_CHANNELS;
         x.column++) {
        if (!channel_kind_is_signal(x.stream->channels[x.column].kind) || !moves(x))
            continue;
        tried++;
        block y = {b->stream, 0, b->first};
        while (y.column < y.stream->channel_count && !blocks_agree(x, y))
            y.column++;
        if (y.column < y.stream->channel_count && found++ == 0) {
            *a = x;
            *b = y;
        }
    }
    return found * 2 > tried;
}

/* How many samples the two share at that shift. */
static size_t shared_samples(const stream *x, const stream *y, long shift, size_t seen_at) {
    long first = shift < 0 ? -shift : 0, end = (long)fmin((double)x->samples, (double)((long)y->samples - shift));
    if (end - first < BLOCK)
        return 0;
    long start = (long)fmax((double)first, fmin((double)seen_at - BLOCK, (double)(end - BLOCK)));
    block a = {.stream = x, .first = (size_t)start}, b = {.stream = y, .first = (size_t)(start + shift)};
    if (!(x->channel_count <= y->channel_count ? find_twins(&a, &b) : find_twins(&b, &a)))
        return 0;
    size_t shared = 0;
    for (long at = first; at + BLOCK <= end; at += BLOCK) {
        a.first = (size_t)at;
        b.first = (size_t)(at + shift);
        shared += blocks_agree(a, b) ? BLOCK : 0;
    }
    return shared;
}

#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

static int compare_landmarks(const void *left, const void *right) {
    const landmark *a = left, *b = right;
    return 4 * ORDER(a->key, b->key) + 2 * ORDER(a->member, b->member) + ORDER(a->sample, b->sample);
}

static int compare_suspicions(const void *left, const void *right) {
    const suspicion *a = left, *b = right;
    return 8 * ORDER(a->a, b->a) + 4 * ORDER(a->b, b->b) + 2 * ORDER(a->shift, b->shift) + ORDER(a->sample, b->sample);
}

static void suspect(landmark *marks, size_t count, buffer *out) {
    if (count > 0)
        qsort(marks, count, sizeof *marks, compare_landmarks);
    for (size_t i = 0; i < count; i++)
        for (size_t j = i + 1; j < count && j <= i + NEIGHBOURS && marks[j].key == marks[i].key; j++) {
            suspicion s = {.a = marks[i].member,
                           .b = marks[j].member,
                           .shift = (long)marks[j].sample - (long)marks[i].sample,
                           .sample = marks[i].sample};
            if (s.a != s.b)
                buffer_add(out, &s, sizeof s);
        }
}

static bci_status check_suspicions(const cohort *c, suspicion *all, size_t count, bci_error *err) {
    if (count > 0)
        qsort(all, count, sizeof *all, compare_suspicions);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && all[end].a == all[first].a && all[end].b == all[first].b &&
               all[end].shift == all[first].shift)
            end++;
        const suspicion *s = &all[(first + end) / 2];
        const member *a = &c->members[s->a], *b = &c->members[s->b];
        const stream *x = signal_stream(a->recording), *y = signal_stream(b->recording);
        size_t shared = shared_samples(x, y, s->shift, s->sample);
        if (shared * 4 >= x->samples || shared * 4 >= y->samples)
            return fail(err,
                        "%s and %s are copies of each other: about %.0f s of their signals are the same but for "
                        "rounding, so one would be tested on what the other taught; remove one, or leave it out with "
                        "\"select\"",
                        a->name, b->name, ceil((double)shared / x->rate));
    }
    return BCI_OK;
}

static bci_status refuse_near_copies(const cohort *c, buffer *marks, buffer *suspicions, bci_error *err) {
    for (size_t m = 0; m < c->member_count; m++) {
        const stream *s = signal_stream(c->members[m].recording);
        for (size_t column = 0, keyed = 0; s && column < s->channel_count && keyed < KEYED_CHANNELS; column++)
            keyed += channel_kind_is_signal(s->channels[column].kind) && add_landmarks(s, column, m, marks);
    }
    TRY(buffer_check(marks, err));
    suspect((void *)marks->data, marks->size / sizeof(landmark), suspicions);
    TRY(buffer_check(suspicions, err));
    return check_suspicions(c, (void *)suspicions->data, suspicions->size / sizeof(suspicion), err);
}

static bool same_samples(const recording *a, const recording *b) {
    const stream *x = a->stream_count ? a->streams[0] : NULL, *y = b->stream_count ? b->streams[0] : NULL;
    return x && y && x->samples > 0 && x->samples == y->samples && x->channel_count == y->channel_count &&
           memcmp((const void *)x->values, (const void *)y->values,
                  x->samples * x->channel_count * sizeof *x->values) == 0;
}

bci_status cohort_refuse_copies(const cohort *c, bci_error *err) {
    for (const member *m = c->members; m < c->members + c->member_count; m++)
        for (const member *other = c->members; other < m; other++)
            if (same_samples(other->recording, m->recording))
                return fail(err,
                            "%s and %s hold the very same samples, so one would be tested on what the other taught; "
                            "remove one, or leave it out with \"select\"",
                            other->name, m->name);
    buffer marks = {0}, suspicions = {0};
    bci_status status = c->member_count > 1 ? refuse_near_copies(c, &marks, &suspicions, err) : BCI_OK;
    buffer_free(&marks);
    buffer_free(&suspicions);
    return status;
}
