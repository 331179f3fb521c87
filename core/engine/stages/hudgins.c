/* Hudgins, Parker and Scott, IEEE Transactions on Biomedical Engineering 40(1), 1993. */
#include "core/engine/kernels/emg.h"
#include "core/engine/stage.h"

static const setting settings[] = {
    {"threshold", SETTING_NUMBER, "0", "the smallest step that counts as a crossing or a turn", 0, 1e9},
    {"parts", SETTING_INTEGER, "1", "cut the window into this many parts, each with its own features", 1, 1024},
    {0},
};

typedef struct hudgins {
    size_t parts;
    float threshold;
} hudgins;

static bci_status setup(stage *s, bci_error *err) {
    hudgins *h = STAGE_DATA(s, hudgins);
    if (!h)
        return fail_memory(err);
    *h = (hudgins){settings_size(s->settings, "parts"), (float)settings_number(s->settings, "threshold")};
    if (s->in->rows < 3 * h->parts)
        return fail(err, "each part needs 3 samples, and the window has %zu; lengthen it", s->in->rows);
    s->out.cols = 4 * h->parts * s->in->cols;
    return BCI_OK;
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    (void)scratch;
    const hudgins *h = s->data;
    size_t rows = s->in->rows, cols = s->in->cols;
    for (size_t part = 0; part < h->parts; part++) {
        size_t first = part * rows / h->parts, end = (part + 1) * rows / h->parts;
        KERNELS(emg_kernels, s->level)
            ->hudgins(in + first * cols, end - first, cols, h->threshold, out + 4 * part * cols);
    }
}

const stage_type stage_hudgins = {
    .name = "hudgins",
    .group = "Features",
    .summary = "Mean absolute value, zero crossings, slope sign changes and waveform length of each EMG channel.",
    .settings = settings,
    .takes = KIND_WINDOW,
    .gives = KIND_FEATURES,
    .setup = setup,
    .map = map,
};
