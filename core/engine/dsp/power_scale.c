#include "core/engine/dsp/power_scale.h"

#include "core/engine/kernels/measures.h"

#include <math.h>
#include <string.h>

bci_status power_scales_setup(stage *s, size_t bands, power_scales *scales, bci_error *err) {
    scales->bands = bands;
    scales->names = settings_texts(&s->memory, s->settings, "scale", &scales->count);
    s->out.cols = scales->count * bands * s->in->cols;
    return scales->names ? BCI_OK : fail_memory(err);
}

static void make_relative(const float *power, size_t bands, size_t channels, float *out) {
    for (size_t c = 0; c < channels; c++) {
        float total = 0;
        for (size_t band = 0; band < bands; band++)
            total += power[band * channels + c];
        for (size_t band = 0; band < bands; band++)
            out[band * channels + c] = total > 0 ? power[band * channels + c] / total : 0;
    }
}

/* From the last scale to the first, which overwrites the plain power. */
void power_scales_apply(const stage *s, const power_scales *scales, float *out) {
    size_t size = scales->bands * s->in->cols;
    for (size_t i = scales->count; i-- > 0;) {
        const char *name = scales->names[i];
        if (strcmp(name, "relative") == 0)
            make_relative(out, scales->bands, s->in->cols, out + i * size);
        else if (strcmp(name, "linear") == 0)
            memmove(out + i * size, out, size * sizeof *out);
        else
            KERNELS(measure_kernels, s->level)
                ->logarithm(out, size, LEAST_POWER, strcmp(name, "db") == 0 ? 10 / logf(10) : 1, out + i * size);
    }
}
