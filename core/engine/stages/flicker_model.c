#include "core/engine/dsp/delays.h"
#include "core/engine/kernels/linear.h"
#include "core/engine/matrices/flicker.h"

/* Whitened windows have a power of 1, or the share of the spectrum that filters left. One below this is flat. */
#define LEAST_POWER 1e-4F

static const setting settings[] = {
    FREQUENCIES_SETTING,
    {"phases", SETTING_NUMBERS | SETTING_REQUIRED, NULL,
     "the phase of each class's flicker at its start, in radians; an experiment's \"keys\" fills it in", -1e3, 1e3},
    HARMONICS_SETTING("5"),
    {"refresh", SETTING_NUMBER, "60", "the screen's frames a second, or 0 for lamps", 0, MAX_RATE},
    {"delays", SETTING_INTEGER, "10", "how many earlier samples predict the noise; a window's first serve only that", 0,
     64},
    {0},
};

typedef struct flicker_model {
    size_t delays;
    const float *whitener, *templates, *bias;
} flicker_model;

/* Templates are most of a model's file, and far noisier than 8 bits resolve. */
static bci_status widen_templates(stage *s, size_t size, const float **out, bci_error *err) {
    const int8_t *stored = stage_tensor(s, "templates", TENSOR_I8, s->class_count, size, err);
    const float *scale = stage_tensor(s, "scale", TENSOR_F32, 1, s->class_count, err);
    if (!stored || !scale)
        return BCI_ERROR_INPUT;
    float *templates = ARENA_NEW(&s->memory, float, (s->class_count * size));
    for (size_t k = 0; k < s->class_count && templates; k++)
        for (size_t i = k * size; i < (k + 1) * size; i++)
            templates[i] = (float)stored[i] * scale[k];
    *out = templates;
    return templates ? BCI_OK : fail_memory(err);
}

static bci_status setup(stage *s, bci_error *err) {
    flicker_model *m = STAGE_DATA(s, flicker_model);
    if (!m)
        return fail_memory(err);
    TRY(delays_check(s, err));
    m->delays = settings_size(s->settings, "delays");
    size_t rows = s->in->rows, n = s->in->cols, wide = (m->delays + 1) * n;
    m->whitener = stage_tensor(s, "whitener", TENSOR_F32, wide, n, err);
    m->bias = stage_tensor(s, "bias", TENSOR_F32, 1, s->class_count, err);
    s->scratch_size = (rows * wide + (rows + m->delays) * n) * sizeof(float);
    return m->whitener && m->bias ? widen_templates(s, (rows - m->delays) * n, &m->templates, err) : BCI_ERROR_INPUT;
}

/* The log likelihood of each template in white noise as strong as this window's. */
static void map(const stage *s, const float *in, float *out, void *scratch) {
    const linear_kernels *linear = KERNELS(linear_kernels, s->level);
    const flicker_model *m = s->data;
    size_t n = s->in->cols, length = s->in->rows - m->delays, wide = (m->delays + 1) * n;
    float *spread = scratch, *white = spread + s->in->rows * wide;
    delays_spread(s, m->delays, in, white, spread);
    linear->multiply(spread, false, m->whitener, white, length, wide, n);
    linear->affine(m->templates, m->bias, white, out, s->class_count, length * n);
    float power = linear->dot(white, white, length * n) / (float)(length * n);
    for (size_t k = 0; k < s->class_count; k++)
        out[k] = power < LEAST_POWER ? 0 : out[k] / power;
}

const stage_type stage_flicker_model = {
    .name = "flicker_model",
    .group = "Decoders",
    .summary = "For flickering keyboards: a matched filter whose templates come from one model of the response to all "
               "the keys, so that each key learns from the others' trials. It needs no filter bank. Windows must be "
               "locked to the start of the flicker.",
    .settings = settings,
    .takes = KIND_WINDOW,
    .gives = KIND_SCORES,
    .setup = setup,
    .map = map,
};
