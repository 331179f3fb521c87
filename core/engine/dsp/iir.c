#include "core/engine/dsp/iir.h"

#include <complex.h>
#include <string.h>

typedef struct iir_data {
    iir filter;
    size_t state_bytes;
    size_t padding; /* samples mirrored at each end of a window that is filtered both ways; 0 if it is not */
} iir_data;

/* In samples, at `angle` radians a sample. */
static double group_delay(const iir *filter, double angle) {
    double complex z = cexp(-I * angle);
    double delay = 0;
    for (const biquad *q = filter->sections; q < filter->sections + filter->count; q++)
        delay += creal(z * (q->b1 + 2 * z * q->b2) / (q->b0 + z * (q->b1 + z * q->b2))) -
                 creal(z * (q->a1 + 2 * z * q->a2) / (1 + z * (q->a1 + z * q->a2)));
    return delay;
}

bci_status iir_setup(stage *s, const iir *filter, bci_error *err) {
    iir_data *data = STAGE_DATA(s, iir_data);
    if (!data)
        return fail_memory(err);
    *data = (iir_data){*filter, 2 * filter->count * filter_state_width(s->in->cols) * sizeof(double)};
    if (!settings_bool(s->settings, "both_ways")) {
        *(s->in->kind == KIND_SIGNAL ? &s->state_size : &s->scratch_size) = data->state_bytes;
        s->delay = group_delay(filter, 2 * PI * filter->centre / s->in->rate) / s->in->rate;
        return BCI_OK;
    }
    if (s->in->kind == KIND_SIGNAL)
        return fail(err, "filtering a signal both ways would use the future; put the filter after the window");
    /* As in SciPy's sosfiltfilt: three times the length of the filter. */
    data->padding = 3 * (2 * filter->count + 1 - (filter->sections[filter->count - 1].a2 == 0));
    if (data->padding >= s->in->rows)
        return fail(err, "filtering both ways needs a window of more than %zu samples; it has %zu", data->padding,
                    s->in->rows);
    s->scratch_size = data->state_bytes + (s->in->rows + 2 * data->padding) * s->in->cols * sizeof(float);
    return BCI_OK;
}

static void filter_samples(const stage *s, double *state, bool afresh, const float *in, float *out, int direction,
                           size_t count) {
    const iir *filter = &((const iir_data *)s->data)->filter;
    size_t channels = s->in->cols;
    const filter_kernels *kernels = KERNELS(filter_kernels, s->level);
    if (afresh)
        kernels->settle(filter->sections, filter->count, state, in, channels);
    kernels->biquads(filter->sections, filter->count, state, in, out, channels, direction * (ptrdiff_t)channels, count);
}

void iir_step(const stage *s, const stage_work *work, const frame_head *heads, const float *in, float *out,
              size_t count) {
    filter_samples(s, work->state, heads->first, in, out, 1, count);
}

void iir_map(const stage *s, const float *in, float *out, void *scratch) {
    const iir_data *data = s->data;
    size_t rows = s->in->rows, cols = s->in->cols, padding = data->padding, total = rows + 2 * padding;
    if (padding == 0) {
        filter_samples(s, scratch, true, in, out, 1, rows);
        return;
    }
    float *padded = (float *)((char *)scratch + data->state_bytes), *middle = padded + padding * cols;
    const float *last = in + (rows - 1) * cols;
    memcpy(middle, in, rows * cols * sizeof *in);
    for (size_t r = 1; r <= padding; r++)
        for (size_t c = 0; c < cols; c++) {
            padded[(padding - r) * cols + c] = 2 * in[c] - in[r * cols + c];
            middle[(rows - 1 + r) * cols + c] = 2 * last[c] - in[(rows - 1 - r) * cols + c];
        }
    float *end = padded + (total - 1) * cols;
    filter_samples(s, scratch, true, padded, padded, 1, total);
    filter_samples(s, scratch, true, end, end, -1, total - padding);
    memcpy(out, middle, rows * cols * sizeof *out);
}
