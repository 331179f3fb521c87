/* The scales in which a stage may give the power of several bands. */
#ifndef CORE_ENGINE_DSP_POWER_SCALE_H
#define CORE_ENGINE_DSP_POWER_SCALE_H

#include "core/engine/stage.h"

#define POWER_SCALE_SETTING                                                                                       \
    {                                                                                                             \
        "scale", SETTING_TEXT | SETTING_TEXTS, "\"log\"",                                                         \
            "natural logarithm, decibels, plain power, or the share of all the bands; a list gives each in turn", \
            .choices = "log|db|linear|relative"                                                                   \
    }

typedef struct power_scales {
    size_t bands, count;
    const char **names; /* [count] */
} power_scales;

/* Reads the setting and sets s->out.cols. */
bci_status power_scales_setup(stage *s, size_t bands, power_scales *scales, bci_error *err);
/* out[scale][band][channel], which holds the plain power[band][channel] at its start. A flat channel stays finite. */
void power_scales_apply(const stage *s, const power_scales *scales, float *out);

#endif
