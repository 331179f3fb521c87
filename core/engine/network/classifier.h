/* What the stage "network" and its fitter share: the plan from the settings, and the reading of the outputs. */
#ifndef CORE_ENGINE_NETWORK_CLASSIFIER_H
#define CORE_ENGINE_NETWORK_CLASSIFIER_H

#include "core/engine/decoding/classes.h"
#include "core/engine/network/stored.h"

#define STEPS_SETTING(fallback) \
    { "steps", SETTING_TEXT, fallback, "how the outputs at a window's steps become one", 0, 0, "last|mean|vote" }
#define CARRY_SETTING \
    { "carry", SETTING_BOOL, "false", "keep the LSTM's state from window to window, and run only the new samples" }

typedef enum readout { READOUT_LAST, READOUT_MEAN, READOUT_VOTE } readout;

typedef struct classifier {
    stored_network stored; /* its outputs are a score for each class, then the regression values */
    size_t class_count, value_count;
    float *targets; /* [class][value_count] */
    readout readout;
    size_t hop; /* the new rows in each window if the state is carried, else 0 */
} classifier;

bci_status classifier_plan(arena *a, const stage *s, classifier *c, bci_error *err);
/* Makes a frame of probabilities and values from one window's outputs at `steps` steps, `row` floats apart. It
 * overwrites the outputs. */
void classifier_read(const classifier *c, float *outputs, size_t steps, size_t row, float *frame);

#endif
