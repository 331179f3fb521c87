#include "toolkit/evaluate/fold/dead_channels.h"

#include "core/base/names.h"
#include "core/base/random.h"
#include "core/base/sort.h"
#include "core/signal/channel_watch.h"

#include <math.h>

/* The training time is probed in short stretches. A quick look clears nearly every recording. */
#define PROBE_SECONDS 0.25
#define DEAD_SHARE 0.9   /* of the probes, as a dead channel may still pick up a knock now and then */
#define FAINT_SHARE 0.05 /* of what the median channel reaches */
enum { PROBE_POINTS = 16, QUICK_PROBES = 64 };

typedef struct channel_probes {
    size_t probes, silent;
    double most, sum;       /* of the probes' deviations */
    double lowest, highest; /* of their first values */
} channel_probes;

typedef struct search {
    const cohort *cohort;
    const fold *fold;
    const stream *own; /* the stream of the first training recording; the others have theirs matched to it */
    channel_probes *found;
    double *scratch; /* [channel] */
    int *columns;    /* [channel] */
} search;

static const stream *match_stream(const search *in, const recording *r) {
    const stream *s = NULL;
    for (size_t i = 0; i < r->stream_count && !s; i++)
        s = r->stream_count == 1 || names_match(r->streams[i]->name, in->own->name) ? r->streams[i] : NULL;
    for (size_t c = 0; s && c < in->own->channel_count; c++) {
        in->columns[c] = -1;
        for (size_t i = 0; i < s->channel_count && in->columns[c] < 0; i++) /* mostly it is in the same place */
            if (names_match(s->channels[(c + i) % s->channel_count].name, in->own->channels[c].name))
                in->columns[c] = (int)((c + i) % s->channel_count);
    }
    return s;
}

static double deviation_at(const stream *s, size_t first, size_t step, size_t column) {
    const float *x = s->values + first * s->channel_count + column;
    double sum = 0, squares = 0;
    for (size_t i = 1; i < PROBE_POINTS; i++) {
        double apart = (double)x[i * step * s->channel_count] - *x;
        sum += apart;
        squares += apart * apart;
    }
    return sqrt((squares - sum * sum / PROBE_POINTS) / (PROBE_POINTS - 1));
}

static void probe(const search *in, const stream *s, double time) {
    size_t step = (size_t)fmax(PROBE_SECONDS * s->rate / PROBE_POINTS, 1), low = 0, high = s->samples;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (s->times[middle] < time)
            low = middle + 1;
        else
            high = middle;
    }
    if (low + step * PROBE_POINTS > s->samples)
        return;
    bool real_unit = false;
    for (size_t c = 0; c < in->own->channel_count; c++) {
        in->scratch[c] = in->columns[c] < 0 ? NAN : deviation_at(s, low, step, (size_t)in->columns[c]);
        real_unit |= sensor_of(&in->own->channels[c]) == SENSOR_VOLTAGE && in->scratch[c] >= LEAST_REAL_MICROVOLTS;
    }
    for (size_t c = 0; c < in->own->channel_count; c++) {
        bool voltage = real_unit && sensor_of(&in->own->channels[c]) == SENSOR_VOLTAGE;
        in->found[c].probes += !isnan(in->scratch[c]);
        in->found[c].silent += voltage && in->scratch[c] < DEAD_MICROVOLTS;
        in->found[c].most = fmax(in->found[c].most, in->scratch[c]);
        if (isnan(in->scratch[c]))
            continue;
        double first = s->values[low * s->channel_count + (size_t)in->columns[c]];
        in->found[c].sum += in->scratch[c];
        in->found[c].lowest = fmin(in->found[c].lowest, first);
        in->found[c].highest = fmax(in->found[c].highest, first);
    }
}

static void probe_every(const search *in, double seconds) {
    const cohort *c = in->cohort;
    for (size_t i = 0; i < in->own->channel_count; i++)
        in->found[i] = (channel_probes){.lowest = INFINITY, .highest = -INFINITY};
    const stream *s = NULL;
    size_t matched = SIZE_MAX;
    double owed = seconds / 2;
    for (const trial *t = c->trials; t < c->trials + c->trial_count; t++) {
        uint64_t mask = in->fold->train[t - c->trials];
        double slice = (t->end - t->start) / SLICES;
        if (mask && matched != t->recording)
            s = match_stream(in, c->members[matched = t->recording].recording);
        for (size_t bit = 0; s && mask >> bit; bit++) {
            owed += mask >> bit & 1 ? slice : 0;
            while (owed >= seconds) {
                owed -= seconds;
                probe(in, s, t->start + slice * (double)(bit + 1) - owed);
            }
        }
    }
}

/* Whether it varies no more over the whole time than noise of its size would. */
static bool is_steady_noise(const channel_probes *p) {
    double usual = p->sum / (double)p->probes;
    return p->most < 2.5 * usual && p->highest - p->lowest < 12 * usual;
}

/* Marks them in `columns`, and counts them. */
static size_t mark_dead(const search *in) {
    size_t watched = 0, alive = 0, count = 0, n = in->own->channel_count;
    for (size_t c = 0; c < n; c++) {
        const channel_probes *p = &in->found[c];
        bool judged = sensor_of(&in->own->channels[c]) != SENSOR_NONE && p->probes > 0;
        in->columns[c] = judged && (p->most == 0 || (double)p->silent >= DEAD_SHARE * (double)p->probes);
        watched += judged;
        if (judged && !in->columns[c] && sensor_of(&in->own->channels[c]) == SENSOR_COUNTS)
            in->scratch[alive++] = p->most;
    }
    /* Counts have no absolute scale, but the channels of one device have the same. Unnamed ones may be sensors of
     * different sorts, so being small is not enough for them. */
    sort_doubles(in->scratch, alive);
    for (size_t c = 0; c < n; c++) {
        const channel *own = &in->own->channels[c];
        bool comparable = alive > 2 && sensor_of(own) == SENSOR_COUNTS &&
                          (own->kind != CHANNEL_SIGNAL || is_steady_noise(&in->found[c]));
        in->columns[c] |=
            comparable && in->found[c].probes > 0 && in->found[c].most < FAINT_SHARE * in->scratch[alive / 2];
        count += (size_t)in->columns[c];
    }
    return count < watched ? count : 0;
}

static bci_status search_stream(arena *a, search *in, double seconds, dead_channels *out, bci_error *err) {
    size_t n = in->own->channel_count;
    in->found = ARENA_NEW(a, channel_probes, n);
    in->scratch = ARENA_NEW(a, double, n);
    in->columns = ARENA_NEW(a, int, n);
    if (!in->found || !in->scratch || !in->columns)
        return fail_memory(err);
    probe_every(in, fmax(seconds / QUICK_PROBES, PROBE_SECONDS));
    if (mark_dead(in) == 0)
        return BCI_OK;
    probe_every(in, fmax(seconds / 1e6, PROBE_SECONDS));
    for (size_t c = mark_dead(in) ? 0 : n; c < n; c++) {
        if (!in->columns[c])
            continue;
        if (!arena_grow(a, &out->streams, out->count, sizeof *out->streams) ||
            !arena_grow(a, &out->names, out->count, sizeof *out->names))
            return fail_memory(err);
        out->streams[out->count] = in->own->name;
        out->names[out->count++] = in->own->channels[c].name;
        out->hash = hash_text(hash_text(out->hash, in->own->name), in->own->channels[c].name);
    }
    return BCI_OK;
}

bci_status dead_channels_find(arena *a, const cohort *c, const fold *f, dead_channels *out, bci_error *err) {
    *out = (dead_channels){0};
    const recording *first = NULL;
    double seconds = 0;
    for (size_t t = 0; t < c->trial_count; t++) {
        first = first || !f->train[t] ? first : c->members[c->trials[t].recording].recording;
        seconds += (c->trials[t].end - c->trials[t].start) * __builtin_popcountll(f->train[t]) / SLICES;
    }
    for (size_t i = 0; first && i < first->stream_count; i++)
        TRY(search_stream(a, &(search){.cohort = c, .fold = f, .own = first->streams[i]}, seconds, out, err));
    return BCI_OK;
}

bool dead_channels_have(const dead_channels *dead, const char *stream_name, const char *channel_name) {
    for (size_t i = 0; i < dead->count; i++)
        if (names_match(dead->names[i], channel_name) && (!stream_name || names_match(dead->streams[i], stream_name)))
            return true;
    return false;
}
