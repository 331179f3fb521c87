#ifndef TOOLKIT_LEARN_MINIMISE_H
#define TOOLKIT_LEARN_MINIMISE_H

#include "core/base/fail.h"

#include <stddef.h>

/* Returns the value at x[n] and fills in gradient[n]. */
typedef double objective(void *context, const double *x, double *gradient);

/* Moves x[n] to a minimum by L-BFGS. x must come from an arena, for its alignment. */
bci_status minimise(objective *f, void *context, double *x, size_t n, bci_error *err);

/* Replaces scores[count] by the gradient of the cross-entropy with class `label`, and returns the cross-entropy. */
double cross_entropy(double *scores, size_t count, size_t label);

#endif
