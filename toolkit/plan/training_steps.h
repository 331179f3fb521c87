/* What a pipeline may hold besides stages: steps and keys that only shape training, and that no model holds. */
#ifndef TOOLKIT_PLAN_TRAINING_STEPS_H
#define TOOLKIT_PLAN_TRAINING_STEPS_H

#include "core/engine/stage.h"

#define FRAME_SETTINGS                                                                                            \
    {"every", SETTING_INTEGER, NULL, "train on one frame in this many, where windows overlap closely", 1, 1e6}, { \
        "oversample", SETTING_INTEGER | SETTING_TEXT, NULL,                                                       \
            "use each training frame this many times, or repeat the rarer classes until they balance", 1, 100,    \
            "balance"                                                                                             \
    }

/* They are described as stages with no verbs, so that they are checked and documented in the same way. */
extern const stage_type step_augment, step_drop_artefacts, step_choose;
/* Ends with NULL. */
extern const stage_type *const training_steps[];

/* Keys that every stage which learns takes, and that every join takes. */
extern const setting learner_settings[], join_settings[];

#endif
