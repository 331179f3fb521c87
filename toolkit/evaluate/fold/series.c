#include "toolkit/evaluate/fold/series.h"

#include "core/base/buffer.h"
#include "core/base/finite.h"

#include <math.h>

static bci_status run_evenly(arena *a, const stage *s, const stage_work *work, const series *in, series *out,
                             bci_error *err) {
    size_t size = shape_size(&s->out);
    float *values = arena_unset(a, in->count, size * sizeof *values);
    if (!values)
        return fail_memory(err);
    for (size_t i = 0, block = in->offsets ? 1 : in->count; i < in->count; i += block)
        stage_run(s, work, in->heads + i, series_frame(in, i), values + i * size, block);
    *out = (series){in->count, size, in->heads, values};
    return BCI_OK;
}

/* The port whose frame the live scheduler would deliver next, or -1. */
static long next_port(const stage *s, const series *const *in, const size_t *next) {
    long best = -1;
    if (s->in_count == 1)
        return *next < (*in)->count ? 0 : -1;
    for (size_t port = 0; port < s->in_count; port++)
        if (next[port] < in[port]->count &&
            (best < 0 || !frame_is_before(&in[best]->heads[next[best]], &in[port]->heads[next[port]])))
            best = (long)port;
    return best;
}

static void push_all(const stage *s, const stage_work *work, const series *const *in, cues markers, frame_list made,
                     buffer *heads, buffer *frames) {
    size_t next[MAX_PORTS] = {0}, cue = 0;
    for (long port; (port = next_port(s, in, next)) >= 0; next[port]++) {
        const frame_head *head = &in[port]->heads[next[port]];
        for (; s->type->mark && cue < markers.count && markers.trials[cue].onset <= head->time; cue++)
            if (markers.all || markers.trials[cue].class_index >= 0)
                s->type->mark(s, work, markers.trials[cue].onset, (int32_t)cue);
        made.count = 0;
        stage_push(s, work, (size_t)port, head, series_frame(in[port], next[port]), &made);
        if (made.count == 0)
            continue;
        buffer_add(heads, made.heads, made.count * sizeof *made.heads);
        if (made.values)
            buffer_add(frames, made.values, made.count * shape_size(&s->out) * sizeof *made.values);
        for (size_t i = 0; i < made.count && !made.values; i++)
            buffer_add(frames, &(size_t){(next[port] - made.lags[i]) * in[port]->size}, sizeof(size_t));
    }
}

static bci_status run_paced(arena *a, arena *scratch, const stage *s, const stage_work *work, const series *const *in,
                            cues markers, series *out, bci_error *err) {
    bool views = s->type->flags & STAGE_VIEWS;
    size_t size = shape_size(&s->out), burst = s->out.burst;
    frame_list made = {0, ARENA_NEW(scratch, frame_head, burst),
                       views ? NULL : ARENA_NEW(scratch, float, (burst * size)), ARENA_NEW(scratch, size_t, burst)};
    if (!made.heads || !made.lags || (!views && !made.values))
        return fail_memory(err);
    buffer heads = {0}, frames = {0};
    push_all(s, work, in, markers, made, &heads, &frames);
    const void *kept = arena_copy(a, frames.data, frames.size, 1);
    *out = (series){heads.size / sizeof(frame_head), size, arena_copy(a, heads.data, heads.size, 1),
                    views ? in[0]->values : kept, views ? kept : NULL};
    bool ok = kept && out->heads && !heads.failed && !frames.failed;
    buffer_free(&heads);
    buffer_free(&frames);
    return ok ? BCI_OK : fail_memory(err);
}

static bci_status check_finite(const series *s, bci_error *err) {
    if (s->offsets || all_finite(s->values, s->count * s->size))
        return BCI_OK;
    size_t i = 0;
    while (all_finite(series_frame(s, i), s->size))
        i++;
    return fail(err,
                "it gives a value that is not a finite number at %.3f s; look for a broken channel or a huge value "
                "there with bci plot",
                s->heads[i].time);
}

bci_status series_run(arena *a, const stage *s, const series *const *in, cues markers, series *out, bci_error *err) {
    arena scratch = {0};
    stage_work work;
    bci_status status = stage_work_new(&scratch, s, &work, err);
    if (status == BCI_OK)
        status = stage_paces(s) ? run_paced(a, &scratch, s, &work, in, markers, out, err)
                                : run_evenly(a, s, &work, in[0], out, err);
    arena_free(&scratch);
    return status == BCI_OK ? check_finite(out, err) : status;
}

static bci_status run_chain(arena *scratch, const stage *const *stages, size_t count, const series *in, float *values,
                            bci_error *err) {
    stage_work work[MOST_CHAINED];
    float *made[MOST_CHAINED] = {0};
    for (size_t k = 0; k < count; k++) {
        TRY(stage_work_new(scratch, stages[k], &work[k], err));
        made[k] = k + 1 < count ? ARENA_NEW(scratch, float, shape_size(&stages[k]->out)) : values;
        if (!made[k])
            return fail_memory(err);
    }
    for (size_t i = 0; i < in->count; i++, made[count - 1] += shape_size(&stages[count - 1]->out))
        for (size_t k = 0; k < count; k++)
            stage_run(stages[k], &work[k], in->heads + i, k ? made[k - 1] : series_frame(in, i), made[k], 1);
    return BCI_OK;
}

bci_status series_chain(arena *a, const stage *const *stages, size_t count, const series *in, series *out,
                        bci_error *err) {
    arena scratch = {0};
    size_t size = shape_size(&stages[count - 1]->out);
    float *values = arena_unset(a, in->count, size * sizeof *values);
    bci_status status = values ? run_chain(&scratch, stages, count, in, values, err) : fail_memory(err);
    arena_free(&scratch);
    *out = (series){in->count, size, in->heads, values};
    return status == BCI_OK ? check_finite(out, err) : status;
}

bci_status series_augment(arena *a, const cJSON *settings, const shape *of, uint64_t seed, const series *in,
                          series *out, bci_error *err) {
    float *values = arena_alloc(a, in->count, in->size * sizeof *values);
    if (!values)
        return fail_memory(err);
    const augmentation changes = augmentation_of(settings);
    for (size_t i = 0; i < in->count; i++) {
        /* Seeded by the window's time, so that no other window, of a test trial say, bears on it. */
        rng random = {hash_bytes(seed, &in->heads[i].time, sizeof(double))};
        augment_window(&changes, of->rows, of->cols, &random, series_frame(in, i), values + i * in->size);
    }
    *out = (series){in->count, in->size, in->heads, values};
    return BCI_OK;
}

bci_status series_spoil(arena *a, double limit, const shape *of, const series *in, series *out, bci_error *err) {
    frame_head *heads = arena_copy(a, in->heads, in->count, sizeof *heads);
    if (!heads)
        return fail_memory(err);
    for (size_t i = 0; i < in->count; i++)
        for (const float *column = series_frame(in, i), *end = column + of->cols; column < end; column++) {
            float low = *column, high = *column;
            for (size_t r = 1; r < of->rows; r++) {
                low = fminf(low, column[r * of->cols]);
                high = fmaxf(high, column[r * of->cols]);
            }
            heads[i].spoilt |= high - low > limit;
        }
    *out = *in;
    out->heads = heads;
    return BCI_OK;
}
