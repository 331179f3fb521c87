#include "core/base/json_parse.h"
#include "toolkit/plan/shorthand.h"

static const setting settings[] = {
    {"waveform", SETTING_BOOL, "false", "add the samples themselves, with their first and second differences"},
    {0},
};

static bci_status prepare(cJSON *chosen, bci_error *err) {
    cJSON *branches = json_from_text("[[{\"stage\":\"band_power\",\"bands\":[[1,4],[4,8],[8,12],[12,30],[30,45]],"
                                     "\"scale\":[\"db\",\"relative\"],\"entropy\":true}],"
                                     "[{\"stage\":\"hjorth\"}],"
                                     "[{\"stage\":\"higuchi\"}],"
                                     "[{\"stage\":\"wavelet_energy\"}]]");
    bool ok = json_put(chosen, "branches", branches);
    if (ok && settings_bool(chosen, "waveform"))
        ok = json_put(branches, NULL, json_from_text("[{\"stage\":\"differences\"},{\"stage\":\"flatten\"}]"));
    return ok ? BCI_OK : fail_memory(err);
}

const shorthand shorthand_eeg_features = {
    .name = "eeg_features",
    .group = "Features",
    .summary = "20 features for each channel of a window: band_power in 1-4, 4-8, 8-12, 12-30 and 30-45 Hz, in "
               "decibels and relative, with the spectral entropy; then hjorth, higuchi and wavelet_energy.",
    .settings = settings,
    .stages = "[{\"stage\":\"concat\",\"branches\":\"$branches\"}]",
    .prepare = prepare,
};
