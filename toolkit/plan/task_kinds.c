#include "toolkit/plan/task_kinds.h"

#include "core/base/names.h"

#define TASK_NAME_SETTING \
    { "name", SETTING_TEXT | SETTING_REQUIRED, NULL, "the task's name" }

static const setting course_settings[] = {
    TASK_NAME_SETTING,
    {"distance", SETTING_NUMBER, "1", "how far each target is, in seconds at full speed", 0.01, 3600},
    {"distraction", SETTING_TEXT | SETTING_TEXTS, "\"distracted\"", "the labels that mark distraction"},
    {0},
};

static const setting spelling_settings[] = {
    TASK_NAME_SETTING,
    {"phrases", SETTING_TEXTS | SETTING_REQUIRED, NULL, "what is copied; keep it out of the word model's texts"},
    {"pause", SETTING_NUMBER, "1", "the seconds from a selection to the next flicker", 0, 1e5},
    {0},
};

#define SUMMARY(thing)                                                                                                 \
    "The held-out decisions, in their order in time, move a simulated " thing ". Each trial sets a target in its "     \
    "class's direction, and a wrong move has to be made good before the trial ends. The time of misses counts in the " \
    "seconds a target."

const task_kind task_pointer = {"pointer", SUMMARY("pointer"), course_settings};
const task_kind task_flight = {"flight", SUMMARY("drone"), course_settings};
const task_kind task_spelling = {
    "spelling",
    "A simulated typist copies phrases, and takes back every wrong key. Each key that they want is played by a "
    "held-out trial of it, or by one borrowed from another key once those run out. The time is flicker and pauses.",
    spelling_settings,
};

const task_kind *const task_kinds[] = {&task_flight, &task_pointer, &task_spelling, NULL};

static const char *name_in(const cJSON *settings) {
    const char *name = cJSON_GetStringValue(cJSON_GetObjectItem(settings, "name"));
    return name ? name : "";
}

const task_kind *task_kind_of(const cJSON *settings) {
    for (const task_kind *const *t = task_kinds; *t; t++)
        if (names_match((*t)->name, name_in(settings)))
            return *t;
    return NULL;
}

bci_status task_check(cJSON *settings, bci_error *err) {
    const task_kind *found = task_kind_of(settings);
    if (found)
        return settings_check(found->settings, settings, err);
    suggestion near = {.wrong = name_in(settings)};
    for (const task_kind *const *t = task_kinds; *t; t++)
        suggestion_offer(&near, (*t)->name);
    return fail(err, "there is no task with the \"name\" \"%s\"; %s", near.wrong, suggestion_text(&near));
}
