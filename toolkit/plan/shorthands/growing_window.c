#include "toolkit/plan/shorthand.h"

#define FAR_SHORT 1.25 /* "longest" is an end itself if it is this many times the last one before it */

static const setting growing_settings[] = {
    {"start", SETTING_NUMBER | SETTING_REQUIRED, NULL, "the seconds from the marker to the start of every window"},
    {"ends", SETTING_NUMBERS | SETTING_REQUIRED, NULL, "the seconds from the marker to each attempt, rising", 1e-3,
     1e5},
    {"longest", SETTING_NUMBER, NULL, "no attempt comes later than this, such as \"$trial_seconds\"", 1e-3, 1e5},
    {"branch", SETTING_LIST | SETTING_REQUIRED, NULL, "the stages that decode a window"},
    {"probability", SETTING_NUMBER, NULL, "as for `dynamic_stop`"},
    {"accuracy", SETTING_NUMBER, NULL, "as for `dynamic_stop`"},
    {"pause", SETTING_NUMBER, NULL, "as for `dynamic_stop`"},
    {"words", SETTING_TEXT | SETTING_TEXTS | SETTING_EMPTY, NULL, "as for `dynamic_stop`"},
    {"texts", SETTING_TEXTS, NULL, "as for `dynamic_stop`"},
    {0},
};

static bci_status drop_late_ends(cJSON *settings, bci_error *err) {
    cJSON *ends = cJSON_GetObjectItem(settings, "ends");
    double longest = settings_number(settings, "longest");
    bool dropped = false;
    for (int i = cJSON_GetArraySize(ends); i-- > 0 && cJSON_GetArrayItem(ends, i)->valuedouble > longest;
         dropped = true)
        cJSON_DeleteItemFromArray(ends, i);
    const cJSON *last = cJSON_GetArrayItem(ends, cJSON_GetArraySize(ends) - 1);
    if (dropped && last && longest > FAR_SHORT * last->valuedouble &&
        !json_put(ends, NULL, cJSON_CreateNumber(longest)))
        return fail_memory(err);
    return ends->child ? BCI_OK : fail(err, "none of its \"ends\" is within the %g s of \"longest\"", longest);
}

static bci_status each_length(cJSON *settings, bci_error *err) {
    TRY(drop_late_ends(settings, err));
    double start = settings_number(settings, "start"), before = start;
    cJSON *each = cJSON_AddArrayToObject(settings, "each");
    bool ok = each;
    for (const cJSON *end = settings_get(settings, "ends")->child; end && ok; end = end->next) {
        if (end->valuedouble <= before)
            return fail(err, "its \"ends\" must rise from \"start\", but %g follows %g", end->valuedouble, before);
        before = end->valuedouble;
        cJSON *values = cJSON_CreateObject();
        ok = json_put(each, NULL, values) && cJSON_AddNumberToObject(values, "length", end->valuedouble - start);
    }
    return ok ? BCI_OK : fail_memory(err);
}

const shorthand shorthand_growing_window = {
    .name = "growing_window",
    .group = "Windows",
    .summary = "Dynamic stopping: decodes a longer and longer window after each marker, until the decoder is sure.",
    .settings = growing_settings,
    .stages = "[{\"stage\":\"dynamic_stop\",\"ends\":\"$ends\",\"probability\":\"$probability\","
              "\"accuracy\":\"$accuracy\",\"pause\":\"$pause\",\"words\":\"$words\",\"texts\":\"$texts\","
              "\"each\":\"$each\",\"branch\":[{\"stage\":\"window\",\"start\":\"$start\",\"seconds\":\"$length\"},\"$"
              "branch\"]}]",
    .prepare = each_length,
};
