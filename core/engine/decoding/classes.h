/* Small steps that decoders and decision rules share. */
#ifndef CORE_ENGINE_DECODING_CLASSES_H
#define CORE_ENGINE_DECODING_CLASSES_H

#include "core/engine/stage.h"

/* The index of the first largest value. */
size_t largest_of(const float *values, size_t count);
/* A score as it is, or the logarithm of a probability. */
float class_score(const shape *of, float value);
/* Turns scores into probabilities, in place. */
void softmax(float *values, size_t count);

/* Sets a decision frame's label, and its reason to BCI_DECIDED. */
void decision_choose(float *decision, size_t label);
/* Takes a decision frame's label away. One that has none already keeps its own reason. */
void decision_withhold(float *decision, bci_reason reason);

enum { MAX_REGRESSION_VALUES = 64 };

/* Reads the setting "values", a list of numbers for each class, as table[class][value_count]. Without it, nothing. */
bci_status class_values(arena *a, const stage *s, float **table, size_t *value_count, bci_error *err);

/* The verbs of the linear decoders, whose tensors are weights[class][feature] and bias[1][class]. If the stage gives
 * probabilities, they are the softmax of the scores. */
bci_status linear_setup(stage *s, bci_error *err);
void linear_map(const stage *s, const float *in, float *out, void *scratch);

#define CLASS_WEIGHTS_SETTING                                                                                       \
    {                                                                                                               \
        "class_weights", SETTING_TEXT | SETTING_NUMBERS, "\"none\"",                                                \
            "balanced makes every class count the same; a list gives each one's weight", 1e-6, 1e6, "none|balanced" \
    }

#endif
