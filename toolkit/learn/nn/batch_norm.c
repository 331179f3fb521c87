/* In training a column is normalised over the batch and its steps. The scratch keeps its mean and 1 / deviation. */
#include "toolkit/learn/nn/backward.h"

#include <math.h>
#include <string.h>

#define MOMENTUM 0.1F

static void measure(const layer *l, const training_pass *pass, float *restrict mean, float *restrict variance) {
    size_t width = l->in.width, count = pass->forward.steps * pass->forward.batch;
    const float *in = pass->forward.in;
    memset(mean, 0, width * sizeof *mean);
    memset(variance, 0, width * sizeof *variance);
    pass->kernels->add_rows(in, mean, count, width);
    for (size_t c = 0; c < width; c++)
        mean[c] /= (float)count;
    for (size_t r = 0; r < count; r++, in += width)
        for (size_t c = 0; c < width; c++)
            variance[c] += (in[c] - mean[c]) * (in[c] - mean[c]);
    float *kept_mean = l->blocks[NORM_MEAN].values, *kept_variance = l->blocks[NORM_VARIANCE].values;
    for (size_t c = 0; c < width && count > 1; c++) {
        kept_mean[c] += MOMENTUM * (mean[c] - kept_mean[c]);
        kept_variance[c] += MOMENTUM * (variance[c] / (float)(count - 1) - kept_variance[c]);
        variance[c] /= (float)count;
    }
}

static void forward(const layer *l, const training_pass *pass) {
    size_t width = l->in.width, count = pass->forward.steps * pass->forward.batch;
    const float *in = pass->forward.in, *gain = l->blocks[NORM_GAIN].values, *bias = l->blocks[NORM_BIAS].values;
    float *mean = pass->forward.scratch, *inverse = mean + width, *restrict out = pass->forward.out;
    measure(l, pass, mean, inverse);
    for (size_t c = 0; c < width; c++)
        inverse[c] = 1 / sqrtf(inverse[c] + NORM_EPSILON);
    for (size_t row = 0; row < count * width; row += width)
        for (size_t c = 0; c < width; c++)
            out[row + c] = (in[row + c] - mean[c]) * inverse[c] * gain[c] + bias[c];
}

static void backward(const layer *l, const training_pass *pass) {
    size_t width = l->in.width, count = pass->forward.steps * pass->forward.batch;
    const float *in = pass->forward.in, *d_out = pass->d_out, *gain = l->blocks[NORM_GAIN].values;
    const float *mean = pass->forward.scratch, *inverse = mean + width;
    float *restrict d_gain = pass->gradient + l->blocks[NORM_GAIN].at, *restrict d_in = pass->d_in;
    float *d_bias = pass->gradient + l->blocks[NORM_BIAS].at, share = 1 / (float)count;
    pass->kernels->add_rows(d_out, d_bias, count, width);
    for (size_t row = 0; row < count * width; row += width)
        for (size_t c = 0; c < width; c++)
            d_gain[c] += d_out[row + c] * (in[row + c] - mean[c]) * inverse[c];
    for (size_t row = 0; row < count * width && d_in; row += width)
        for (size_t c = 0; c < width; c++) {
            float normal = (in[row + c] - mean[c]) * inverse[c];
            d_in[row + c] = gain[c] * inverse[c] * (d_out[row + c] - share * (d_bias[c] + normal * d_gain[c]));
        }
}

static void randomise(const layer *l, rng *random) {
    (void)random;
    for (size_t c = 0; c < l->in.width; c++)
        l->blocks[NORM_GAIN].values[c] = l->blocks[NORM_VARIANCE].values[c] = 1;
}

const layer_trainer trainer_batch_norm = {&layer_batch_norm, backward, randomise, forward};
