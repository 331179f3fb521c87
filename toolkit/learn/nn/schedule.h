/* What a network is trained on, and in which order: one phase, or pre-training on other people and then fine-tuning. */
#ifndef TOOLKIT_LEARN_NN_SCHEDULE_H
#define TOOLKIT_LEARN_NN_SCHEDULE_H

#include "toolkit/learn/nn/train.h"

typedef struct phase {
    size_t *training, *validation; /* indexes of examples; no trial is in both */
    size_t training_count, validation_count;
    size_t epochs;
    const char *rate; /* the setting that holds its learning rate */
    bool tunes;       /* it starts from trained weights */
} phase;

typedef struct schedule {
    phase phases[2];
    size_t phase_count;
} schedule;

bci_status schedule_plan(const training_problem *l, schedule *c, bci_error *err);
/* Refuses examples that are not finite, and sets the network's scaling from the first phase's, if it has none. */
bci_status schedule_scale(const training_problem *l, const schedule *c, bci_error *err);

#endif
