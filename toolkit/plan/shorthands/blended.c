/* A shorthand, so that the noise is a hash of the decoder's input. One of its output would not do: a forest or a vote
 * of neighbours gives the same probabilities for many frames. */
#include "toolkit/plan/shorthand.h"

#include <math.h>

static const setting settings[] = {
    {"branch", SETTING_LIST | SETTING_REQUIRED, NULL, "the stages of a real decoder, ending in probabilities"},
    {"weight", SETTING_NUMBER, "0.5", "the share of noise", 0, 1},
    {0},
};

static bci_status prepare(cJSON *given, bci_error *err) {
    double noise = settings_number(given, "weight"), least = 1e-9; /* that an ensemble takes */
    const double weights[] = {fmax(1 - noise, least), fmax(noise, least)};
    return json_put(given, "weights", cJSON_CreateDoubleArray(weights, 2)) ? BCI_OK : fail_memory(err);
}

const shorthand shorthand_blended = {
    .name = "blended",
    .group = "Decoders",
    .summary = "A control: a real decoder's probabilities mixed with those of \"hashed\".",
    .settings = settings,
    .stages =
        "[{\"stage\":\"ensemble\",\"weights\":\"$weights\",\"branches\":[[\"$branch\"],[{\"stage\":\"hashed\"}]]}]",
    .prepare = prepare,
};
