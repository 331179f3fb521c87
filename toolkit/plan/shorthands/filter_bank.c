#include "toolkit/plan/shorthand.h"

bci_status shorthand_each_band(cJSON *settings, bci_error *err) {
    cJSON *each = cJSON_AddArrayToObject(settings, "each");
    bool ok = each;
    for (const cJSON *band = settings_get(settings, "bands")->child; band && ok; band = band->next) {
        cJSON *edges = cJSON_CreateObject();
        ok = json_put(each, NULL, edges) && cJSON_AddNumberToObject(edges, "low", band->child->valuedouble) &&
             cJSON_AddNumberToObject(edges, "high", band->child->next->valuedouble);
    }
    return ok ? BCI_OK : fail_memory(err);
}

static const setting bank_settings[] = {
    {"bands", SETTING_RANGES | SETTING_REQUIRED, NULL, "the bands, in Hz"},
    {"order", SETTING_INTEGER, "4", "the order of each Butterworth filter"},
    {"branch", SETTING_LIST, NULL, "stages that follow the filter in each band"},
    {0},
};

const shorthand shorthand_filter_bank = {
    .name = "filter_bank",
    .group = "Signal",
    .summary = "Filters in several bands, runs the same stages on each, and puts the results side by side.",
    .settings = bank_settings,
    .stages = "[{\"stage\":\"concat\",\"each\":\"$each\",\"branch\":["
              "{\"stage\":\"butterworth\",\"low\":\"$low\",\"high\":\"$high\",\"order\":\"$order\"},\"$branch\"]}]",
    .prepare = shorthand_each_band,
};
