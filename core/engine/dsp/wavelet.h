/* What the wavelet stages share. */
#ifndef CORE_ENGINE_DSP_WAVELET_H
#define CORE_ENGINE_DSP_WAVELET_H

#include "core/engine/kernels/wavelet.h"
#include "core/engine/stage.h"

#define LEVELS_SETTING(fallback) \
    { "levels", SETTING_INTEGER, fallback, "how often the lowest band is halved", 1, 16 }

/* Reads the setting. As in PyWavelets, the last level must still be as long as the wavelet. */
static inline bci_status wavelet_levels(const stage *s, size_t *levels, bci_error *err) {
    *levels = settings_size(s->settings, "levels");
    size_t least = (size_t)(WAVELET_TAPS - 1) << *levels;
    if (s->in->rows < least)
        return fail(err, "%zu levels need %zu samples, and the window has %zu; lengthen it or lower \"levels\"",
                    *levels, least, s->in->rows);
    return BCI_OK;
}

#endif
