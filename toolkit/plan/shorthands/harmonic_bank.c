/* Chen, Wang, Gao, Jung and Gao, Journal of Neural Engineering 12(4), 2015. */
#include "core/engine/matrices/flicker.h"
#include "toolkit/plan/shorthand.h"

#include <math.h>

#define BANK_SETTINGS                                                                                                \
    {"bands", SETTING_RANGES | SETTING_REQUIRED, NULL, "the bands in Hz, each starting a harmonic above the last"},  \
        {"skip", SETTING_NUMBER, "0", "seconds dropped from the window's start once they have settled the filters"}, \
        {"order", SETTING_INTEGER, "4", "the order of each Chebyshev filter"}, {                                     \
        "ripple", SETTING_NUMBER, "0.5", "its ripple in dB"                                                          \
    }

#define BANK_AROUND(decoder)                                                                                    \
    "[{\"stage\":\"ensemble\",\"weights\":\"$weights\",\"each\":\"$each\",\"branch\":["                         \
    "{\"stage\":\"chebyshev\",\"low\":\"$low\",\"high\":\"$high\",\"order\":\"$order\",\"ripple\":\"$ripple\"," \
    "\"both_ways\":true},{\"stage\":\"crop\",\"skip\":\"$skip\"}," decoder "]}]"

static bci_status weigh_bands(cJSON *settings, bci_error *err) {
    TRY(shorthand_each_band(settings, err));
    cJSON *weights = cJSON_AddArrayToObject(settings, "weights");
    bool ok = weights;
    for (int band = 1; band <= cJSON_GetArraySize(settings_get(settings, "bands")) && ok; band++)
        ok = json_put(weights, NULL, cJSON_CreateNumber(pow(band, -1.25) + 0.25));
    return ok ? BCI_OK : fail_memory(err);
}

static const setting bank_settings[] = {
    BANK_SETTINGS,
    {"branch", SETTING_LIST | SETTING_REQUIRED, NULL, "the decoder of each band"},
    {0},
};

const shorthand shorthand_harmonic_bank = {
    .name = "harmonic_bank",
    .group = "Decoders",
    .summary = "The filter bank for flickering targets: filters a window both ways in each band, decodes each, and "
               "adds the scores with weights of b^-1.25 + 0.25 for band b.",
    .settings = bank_settings,
    .stages = BANK_AROUND("\"$branch\""),
    .prepare = weigh_bands,
};

static const setting fbcca_settings[] = {BANK_SETTINGS, FREQUENCIES_SETTING, HARMONICS_SETTING("3"), {0}};

const shorthand shorthand_fbcca = {
    .name = "fbcca",
    .group = "Decoders",
    .summary = "Filter-bank CCA, for flickering targets, with no training: `harmonic_bank` around `cca`.",
    .settings = fbcca_settings,
    .stages = BANK_AROUND("{\"stage\":\"cca\",\"frequencies\":\"$frequencies\",\"harmonics\":\"$harmonics\"}"),
    .prepare = weigh_bands,
};
