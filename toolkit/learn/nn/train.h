/* Trains a stage's network by its TRAINING_SETTINGS and stores it in the stage. The fitters bring the examples and the
 * loss. */
#ifndef TOOLKIT_LEARN_NN_TRAIN_H
#define TOOLKIT_LEARN_NN_TRAIN_H

#include "core/engine/network/stored.h"
#include "toolkit/learn/fitter.h"

typedef struct example {
    const float *x; /* the network's input, before scaling: a frame of the job, or a part of one */
    size_t frame;
} example;

typedef struct batch_result {
    size_t count;
    const example *examples; /* [count] */
    const float *input;      /* [step][count][width], scaled */
    float *output;           /* may be overwritten */
    float *d_output;         /* receives the gradient of the mean loss */
} batch_result;

typedef struct training_problem {
    const fit_job *job;
    stored_network *stored; /* planned */
    const example *examples;
    size_t count;
    bool classifies; /* its examples have classes, and `loss` counts the right ones */
    bool carries;    /* the engine will carry the state from window to window */
    /* The mean loss of a batch. Adds the examples that were got right to *right. */
    double (*loss)(const void *context, const batch_result *batch, double *right);
    const void *context;
} training_problem;

/* Adds the stage's tensors, leaves the trained network packed, and puts "epochs" and "starts" into `facts`. */
bci_status train_network(const training_problem *l, cJSON *facts, bci_error *err);
/* Hands `facts` to the watcher if `status` is BCI_OK, or else deletes them. Returns `status`. */
bci_status train_report(const fit_job *job, cJSON *facts, bci_status status);

#endif
