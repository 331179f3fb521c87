#include "core/engine/dsp/duration.h"

static const setting settings[] = {DURATION_SETTINGS("the length of a bin"), {0}};

static bci_status setup(stage *s, bci_error *err) {
    size_t *length = STAGE_DATA(s, size_t);
    if (!length)
        return fail_memory(err);
    TRY(duration_rows(s, "seconds", "samples", length, err));
    if (*length == 0 || *length > s->in->rows)
        return fail(err, "give \"seconds\" or \"samples\" for a bin of 1 to %zu samples", s->in->rows);
    s->out.rows = s->in->rows / *length;
    s->out.rate = s->in->rate / (double)*length;
    return BCI_OK;
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    (void)scratch;
    size_t length = *(const size_t *)s->data, cols = s->in->cols;
    for (size_t bin = 0; bin < s->out.rows; bin++, in += length * cols)
        for (size_t c = 0; c < cols; c++) {
            double sum = 0;
            for (size_t r = 0; r < length; r++)
                sum += in[r * cols + c];
            *out++ = (float)(sum / (double)length);
        }
}

const stage_type stage_bin = {
    .name = "bin",
    .group = "Windows",
    .summary = "Shortens a window to the means of its successive bins, as for evoked potentials. Samples left over at "
               "the end are dropped.",
    .settings = settings,
    .takes = KIND_WINDOW,
    .setup = setup,
    .map = map,
};
