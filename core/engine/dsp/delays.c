#include "core/engine/dsp/delays.h"

#include "core/engine/kernels/linear.h"

#include <string.h>

enum { MAX_DELAYED_CHANNELS = 2048 };

bci_status delays_check(const stage *s, bci_error *err) {
    size_t copies = settings_size(s->settings, "delays") + 1;
    if (copies > s->in->rows)
        return fail(err, "its windows of %zu samples are too short for %zu delays", s->in->rows, copies - 1);
    if (copies * s->in->cols > MAX_DELAYED_CHANNELS || copies * shape_size(s->in) > MAX_FRAME_VALUES)
        return fail(err, "%zu copies of %zu channels are too many; use fewer delays or channels", copies, s->in->cols);
    return BCI_OK;
}

void delays_centre(const stage *s, size_t delays, const float *window, float *centred) {
    size_t rows = s->in->rows, n = s->in->cols;
    KERNELS(linear_kernels, s->level)->centre(window, centred, rows, n);
    memset(centred + rows * n, 0, delays * n * sizeof *centred);
}

void delays_spread(const stage *s, size_t delays, const float *window, float *centred, float *out) {
    size_t rows = s->in->rows, n = s->in->cols, wide = (delays + 1) * n;
    delays_centre(s, delays, window, centred);
    for (size_t t = 0; t < rows; t++)
        memcpy(out + t * wide, centred + t * n, wide * sizeof *out);
}
