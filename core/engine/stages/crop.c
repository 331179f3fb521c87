#include "core/engine/dsp/duration.h"

#include <string.h>

static const setting settings[] = {
    {"skip", SETTING_NUMBER, NULL, "seconds to drop from the beginning of the window; by default none", 0, 1e5},
    {"skip_samples", SETTING_INTEGER, NULL, "the same in samples", 0, MAX_FRAME_VALUES},
    DURATION_SETTINGS("the length to keep, by default all the rest,"),
    {0},
};

static bci_status setup(stage *s, bci_error *err) {
    size_t *skip = STAGE_DATA(s, size_t), rows = s->in->rows;
    if (!skip)
        return fail_memory(err);
    TRY(duration_rows(s, "skip", "skip_samples", skip, err));
    s->out.rows = *skip < rows ? rows - *skip : 1;
    TRY(duration_rows(s, "seconds", "samples", &s->out.rows, err));
    if (*skip + s->out.rows > rows)
        return fail(err, "it needs %zu samples, and the window has %zu; lengthen the window", *skip + s->out.rows,
                    rows);
    /* The middle of the window moves. */
    s->delay = ((double)(rows - s->out.rows) / 2 - (double)*skip) / s->in->rate;
    return BCI_OK;
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    (void)scratch;
    memcpy(out, in + *(const size_t *)s->data * s->in->cols, shape_size(&s->out) * sizeof *out);
}

const stage_type stage_crop = {
    .name = "crop",
    .group = "Windows",
    .summary = "Keeps a part of a window, as after filtering a longer stretch.",
    .settings = settings,
    .takes = KIND_WINDOW,
    .setup = setup,
    .map = map,
};
