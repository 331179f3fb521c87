#include "toolkit/learn/nn/backward.h"

#include <math.h>
#include <string.h>

static void backward(const layer *l, const training_pass *pass) {
    convolution c = convolution_of(l, &pass->forward);
    size_t share = c.width / l->blocks->cols;
    memset(pass->work, 0, (c.taps + CONVOLUTION_RUN) * c.width * sizeof *pass->work);
    pass->kernels->correlate(&c, pass->forward.in, pass->d_out, pass->work);
    for (size_t i = 0; i < c.taps * c.width; i++)
        pass->gradient[l->blocks->at + i / share] += pass->work[i];
    if (!pass->d_in)
        return;
    /* The input's gradient is the output's, filtered backwards in time. */
    for (size_t tap = 0; tap < c.taps; tap++)
        memcpy(pass->work + tap * c.width, l->packed + (c.taps - 1 - tap) * c.width, c.width * sizeof *pass->work);
    c.before = c.taps - 1 - c.before;
    l->kernels->convolve(&c, pass->work, pass->d_out, pass->d_in);
}

static void randomise(const layer *l, rng *random) {
    block_randomise(l->blocks, 1 / sqrt((double)l->blocks->rows), random);
}

const layer_trainer trainer_convolution = {&layer_convolution, backward, randomise};
