#include "toolkit/plan/training_steps.h"

#include "toolkit/learn/augment.h"

const stage_type step_augment = {
    .name = "augment",
    .group = "Training",
    .summary = "Adds changed copies of the training windows. Copies stay with their trial and are never scored.",
    .settings = augment_settings,
    .takes = KIND_WINDOW,
};

static const setting artefact_settings[] = {
    {"peak_to_peak", SETTING_NUMBER, "100", "the largest swing that any channel may have", 1e-9, 1e12},
    {0},
};

const stage_type step_drop_artefacts = {
    .name = "drop_artefacts",
    .group = "Training",
    .summary = "Leaves windows with large swings out of training. They are still scored, as they would be met live.",
    .settings = artefact_settings,
    .takes = KIND_WINDOW,
};

const stage_type step_choose = {
    .name = "choose",
    .group = "Training",
    .summary = "Tries each of its \"branches\" in inner folds of the training data, and keeps the best.",
};

const stage_type *const training_steps[] = {&step_augment, &step_choose, &step_drop_artefacts, NULL};

const setting learner_settings[] = {
    {"on", SETTING_TEXT | SETTING_TEXTS, NULL, "train only on trials with these labels, which need not be classes"},
    {"except", SETTING_TEXT | SETTING_TEXTS, NULL, "train on trials with any label but these"},
    {"per", SETTING_TEXT, NULL, "fit apart for each; one with no training data gets the fit of all",
     .choices = "session|subject"},
    FRAME_SETTINGS,
    {0},
};

const setting join_settings[] = {
    {"branches", SETTING_LIST, NULL, "a list of stages for each input"},
    {"branch", SETTING_LIST, NULL, "one list of stages, repeated for the items of \"each\""},
    {"each", SETTING_LIST, NULL, "objects whose keys stand in \"branch\" as \"$key\""},
    {0},
};
