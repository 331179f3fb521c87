/* The search for one channel whose level steps with the label: a trigger on an EEG input, or classes with noise on
 * them. Brain and muscle never repeat a level so exactly. */
#ifndef TOOLKIT_EVALUATE_AUDIT_STEPS_H
#define TOOLKIT_EVALUATE_AUDIT_STEPS_H

#include "core/signal/recording.h"

/* A channel's means in one trial; NaN where there is none. */
typedef struct step_levels {
    double before, cue, during;
    double usual_cue, usual_during; /* over the recording's trials, from steps_centre */
} step_levels;

/* A trial, or a piece of a long one. Those of a recording stand together, and so do those of a trial. */
typedef struct step_trial {
    size_t trial, recording, label;
    bool trained;
    step_levels *levels; /* [channel] */
} step_trial;

typedef enum step_reference { STEP_AS_IT_IS, STEP_FROM_BEFORE, STEP_FROM_USUAL, STEP_REFERENCE_COUNT } step_reference;

typedef struct step_choice {
    size_t channel;
    bool at_cue;
    step_reference reference;
    double variance; /* over the training trials */
} step_choice;

void steps_centre(step_trial *trials, size_t count, size_t channel_count);
/* Finds the level of a channel of `s` that the labels of the training trials explain best. False if none steps, or if
 * most channels do. */
bool steps_choose(const step_trial *trials, size_t count, const stream *s, step_choice *out);
double step_value(const step_trial *t, step_choice of);

#endif
