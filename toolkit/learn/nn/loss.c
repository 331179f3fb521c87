#include "toolkit/learn/nn/loss.h"

#include "core/engine/decoding/classes.h"

#include <math.h>

double loss_cross_entropy(const float *scores, size_t count, size_t label, float weight, float *gradient) {
    float largest = scores[largest_of(scores, count)], sum = 0;
    for (size_t k = 0; k < count; k++)
        sum += gradient[k] = expf(scores[k] - largest);
    for (size_t k = 0; k < count; k++)
        gradient[k] *= weight / sum;
    gradient[label] -= weight;
    return (double)weight * (logf(sum) + (largest - scores[label]));
}

double loss_error(const float *values, const float *targets, size_t count, bool squared, float weight,
                  float *gradient) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        float error = values[i] - targets[i], slope = squared ? error : (float)((error > 0) - (error < 0));
        gradient[i] = (squared ? 2 * weight : weight) * slope;
        sum += slope * error;
    }
    return weight * sum;
}
