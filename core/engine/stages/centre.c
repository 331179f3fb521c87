#include "core/engine/dsp/duration.h"
#include "core/engine/kernels/linear.h"

static const setting settings[] = {DURATION_SETTINGS("the length of the first part, by default the whole window,"),
                                   {0}};

static bci_status setup(stage *s, bci_error *err) {
    size_t *length = STAGE_DATA(s, size_t);
    if (!length)
        return fail_memory(err);
    *length = s->in->rows;
    TRY(duration_rows(s, "seconds", "samples", length, err));
    if (*length > s->in->rows)
        return fail(err, "the first part has %zu samples, and the window only %zu; shorten it", *length, s->in->rows);
    return BCI_OK;
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    (void)scratch;
    size_t length = *(const size_t *)s->data, cols = s->in->cols;
    KERNELS(linear_kernels, s->level)->centre(in, out, length, cols);
    /* The rest moves as the first row did. */
    for (size_t r = length; r < s->in->rows; r++)
        for (size_t c = 0; c < cols; c++)
            out[r * cols + c] = in[r * cols + c] - in[c] + out[c];
}

const stage_type stage_centre = {
    .name = "centre",
    .group = "Windows",
    .summary = "Takes off each channel its mean over the window, or over the window's first part.",
    .settings = settings,
    .takes = KIND_WINDOW,
    .setup = setup,
    .map = map,
};
