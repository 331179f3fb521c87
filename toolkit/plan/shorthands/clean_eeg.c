#include "toolkit/plan/shorthand.h"

static const setting settings[] = {
    {"mains", SETTING_NUMBER | SETTING_REQUIRED, NULL, "the mains frequency in Hz, 50 or 60"},
    {"reference", SETTING_TEXT, NULL, "a channel of noise for lms to cancel, in place of the mains"},
    {"seconds", SETTING_NUMBER, "1", "the length of the windows"},
    {"step", SETTING_NUMBER, NULL, "seconds from one window to the next; by default the length"},
    {"start", SETTING_NUMBER, NULL, "locks the windows to markers, as for window"},
    {0},
};

static bci_status prepare(cJSON *chosen, bci_error *err) {
    cJSON *hum =
        settings_get(chosen, "reference") ? cJSON_CreateNull() : cJSON_CreateNumber(settings_number(chosen, "mains"));
    return json_put(chosen, "hum", hum) ? BCI_OK : fail_memory(err);
}

const shorthand shorthand_clean_eeg = {
    .name = "clean_eeg",
    .group = "Signal",
    .summary =
        "Turns raw EEG into clean windows: butterworth from 1 to 50 Hz, notch, ica, common_average, lms, window, "
        "wavelet_denoise and taper.",
    .settings = settings,
    .stages = "[{\"stage\":\"butterworth\",\"low\":1,\"high\":50},"
              "{\"stage\":\"notch\",\"frequency\":\"$mains\"},"
              "{\"stage\":\"ica\"},"
              "{\"stage\":\"common_average\"},"
              "{\"stage\":\"lms\",\"reference\":\"$reference\",\"frequency\":\"$hum\"},"
              "{\"stage\":\"window\",\"seconds\":\"$seconds\",\"step\":\"$step\",\"start\":\"$start\"},"
              "{\"stage\":\"wavelet_denoise\"},"
              "{\"stage\":\"taper\"}]",
    .prepare = prepare,
};
