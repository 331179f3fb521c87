/* Losses of one row of outputs. Each returns `weight` times the loss, and writes the gradient of that. */
#ifndef TOOLKIT_LEARN_NN_LOSS_H
#define TOOLKIT_LEARN_NN_LOSS_H

#include <stdbool.h>
#include <stddef.h>

/* The cross-entropy of the softmax of the scores. */
double loss_cross_entropy(const float *scores, size_t count, size_t label, float weight, float *gradient);
/* The sum of the squared or of the absolute errors. */
double loss_error(const float *values, const float *targets, size_t count, bool squared, float weight, float *gradient);

#endif
