#include "core/engine/intake.h"

#include "core/base/names.h"

#include <math.h>
#include <string.h>

static const char *unit_text(const char *unit) {
    return *unit ? unit : "no stated unit";
}

bci_status intake_match(const bci_signal *wanted, const bci_signal *source, size_t *columns, bci_error *err) {
    for (size_t c = 0; c < wanted->channel_count; c++) {
        int found = names_find(source->channels, source->channel_count, wanted->channels[c]);
        if (found < 0) {
            suggestion near = {.wrong = wanted->channels[c]};
            for (size_t i = 0; i < source->channel_count; i++)
                suggestion_offer(&near, source->channels[i]);
            return fail(err,
                        "the model needs the channel \"%s\", but there are only %s; if it goes by another name, give "
                        "the names: --channels A,B for a file, channels=A+B for a source",
                        wanted->channels[c], near.all);
        }
        if (strcmp(source->units[found], wanted->units[c]) != 0)
            return fail(
                err,
                "channel \"%s\" is in %s, but the model expects %s; if the unit is missing or wrong, give it: "
                "--unit uV for a file, unit=uV for an LSL source; train again if the model was made with the wrong one",
                source->channels[found], unit_text(source->units[found]), unit_text(wanted->units[c]));
    }
    /* Nominal rates that were rounded, such as 128.0 and 128.01, are the same rate. */
    if (!(fabs(source->rate - wanted->rate) <= 1e-3 * wanted->rate))
        return fail(err, "the signal has %g samples a second, but the model expects %g; train a model at this rate",
                    source->rate, wanted->rate);
    for (size_t c = 0; c < wanted->channel_count; c++)
        columns[c] = (size_t)names_find(source->channels, source->channel_count, wanted->channels[c]);
    return BCI_OK;
}
