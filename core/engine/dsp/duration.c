#include "core/engine/dsp/duration.h"

#include <math.h>

bci_status duration_rows(const stage *s, const char *seconds, const char *samples, size_t *rows, bci_error *err) {
    double time = settings_number(s->settings, seconds);
    if (settings_get(s->settings, samples)) {
        *rows = settings_size(s->settings, samples);
        return isnan(time) ? BCI_OK : fail(err, "give \"%s\" or \"%s\", not both", seconds, samples);
    }
    if (isnan(time))
        return BCI_OK;
    if (row_rate(s->in) == 0)
        return fail(err, "its input is locked to markers and so has no rate; give \"%s\"", samples);
    *rows = (size_t)fmin(fmax(time > 0, round(time * row_rate(s->in))), 2.0 * MAX_FRAME_VALUES);
    return BCI_OK;
}
