#ifndef TOOLKIT_LEARN_FIT_LIBLINEAR_H
#define TOOLKIT_LEARN_FIT_LIBLINEAR_H

#include "toolkit/learn/fitter.h"

typedef enum linear_loss { LOSS_LOGISTIC, LOSS_SQUARED_HINGE } linear_loss;

/* Gives a linear stage its tensors, from its settings "c" and "class_weights": each class against the rest. */
bci_status liblinear_fit(const fit_job *job, linear_loss loss, bci_error *err);

#endif
