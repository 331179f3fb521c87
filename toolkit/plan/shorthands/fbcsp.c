/* Ang, Chin, Zhang and Guan, IJCNN 2008. */
#include "toolkit/plan/shorthand.h"

static const setting settings[] = {
    {"bands", SETTING_RANGES, "[[8,12],[12,16],[16,20],[20,24],[24,28],[28,32]]", "the bands, in Hz"},
    {"order", SETTING_INTEGER, "4", "the order of each Butterworth filter"},
    {"window", SETTING_OBJECT, NULL, "the settings of a \"window\" after each filter; leave it out if given windows"},
    {"filters", SETTING_INTEGER, "4", "how many spatial filters to keep in each band"},
    {"count", SETTING_INTEGER, "8", "how many features to keep in all"},
    {0},
};

static bci_status prepare(cJSON *given, bci_error *err) {
    cJSON *window = cJSON_GetObjectItem(given, "window");
    if (window && !json_set(window, "stage", cJSON_CreateString("window")))
        return fail_memory(err);
    return shorthand_each_band(given, err);
}

const shorthand shorthand_fbcsp = {
    .name = "fbcsp",
    .group = "Features",
    .summary = "Filter-bank CSP: common spatial patterns in each band, of which the most informative are kept.",
    .settings = settings,
    .stages = "[{\"stage\":\"concat\",\"each\":\"$each\",\"branch\":["
              "{\"stage\":\"butterworth\",\"low\":\"$low\",\"high\":\"$high\",\"order\":\"$order\"},\"$window\","
              "{\"stage\":\"covariance\"},{\"stage\":\"csp\",\"filters\":\"$filters\"}]},"
              "{\"stage\":\"select\",\"count\":\"$count\",\"by\":\"mutual_information\"}]",
    .prepare = prepare,
};
