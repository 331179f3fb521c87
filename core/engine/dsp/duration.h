/* Lengths that a user may give in seconds or in samples. */
#ifndef CORE_ENGINE_DSP_DURATION_H
#define CORE_ENGINE_DSP_DURATION_H

#include "core/engine/stage.h"

#define DURATION_SETTINGS(what)                                                      \
    {"seconds", SETTING_NUMBER, NULL, what " in seconds", 1e-6, 1e5}, {              \
        "samples", SETTING_INTEGER, NULL, "the same in samples", 1, MAX_FRAME_VALUES \
    }

/* Rows a second in a window, frames a second otherwise. */
static inline double row_rate(const shape *of) {
    return of->kind == KIND_WINDOW ? of->rate : of->frame_rate;
}

/* *rows = what one of the two named settings comes to in the stage's input. It is left alone if neither is given. */
bci_status duration_rows(const stage *s, const char *seconds, const char *samples, size_t *rows, bci_error *err);

#endif
