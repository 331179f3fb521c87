#include "toolkit/learn/nn/backward.h"

#include <cblas.h>
#include <math.h>

void block_randomise(const block *b, double limit, rng *random) {
    for (size_t i = 0; i < b->rows * b->cols; i++)
        b->values[i] = (float)((2 * rng_uniform(random) - 1) * limit);
}

/* BLAS repacks both sides of every product. That pays only here, on large ones, and only at the width of its own
 * kernels. Otherwise d_y is packed a small piece at a time, which is used up while it is in the first cache. */
void weights_gradient(const layer *l, const block *w, const float *x, const float *d_y, size_t count, float *gradient) {
    enum { ROWS = 128, COLS = 2 * WIDEST_VECTOR, LARGE = 1 << 15 };
    if (l->level == KERNEL_AVX2 && count > ROWS && w->rows * w->cols >= LARGE) {
        int rows = (int)w->rows, cols = (int)w->cols;
        cblas_sgemm(CblasRowMajor, CblasTrans, CblasNoTrans, rows, cols, (int)count, 1, x, rows, d_y, cols, 1,
                    gradient + w->at, cols);
        return;
    }
    _Alignas(ARENA_ALIGNMENT) float packed[ROWS * COLS];
    for (size_t i = 0; i < count; i += ROWS)
        for (size_t j = 0; j < w->cols; j += COLS) {
            size_t rows = count - i < ROWS ? count - i : ROWS, cols = w->cols - j < COLS ? w->cols - j : COLS;
            float *sum = gradient + w->at + j;
            l->kernels->pack(d_y + i * w->cols + j, w->cols, 1, rows, cols, packed);
            l->kernels->multiply(
                &(product){w->rows, rows, cols, x + i * w->rows, 1, w->rows, packed, sum, w->cols, sum, w->cols});
        }
}

void weights_backward(const layer *l, const training_pass *pass, const float *d_y) {
    const block *w = l->blocks;
    size_t count = pass->forward.steps * pass->forward.batch;
    weights_gradient(l, w, pass->forward.in, d_y, count, pass->gradient);
    if (!pass->d_in)
        return;
    l->kernels->pack(w->values, 1, w->cols, w->cols, w->rows, pass->work);
    l->kernels->multiply(
        &(product){count, w->cols, w->rows, d_y, w->cols, 1, pass->work, NULL, 0, pass->d_in, w->rows});
}

static void backward(const layer *l, const training_pass *pass) {
    weights_backward(l, pass, pass->d_out);
    if (l->block_count > 1)
        pass->kernels->add_rows(pass->d_out, pass->gradient + l->blocks[1].at,
                                pass->forward.steps * pass->forward.batch, l->out.width);
}

/* Glorot and Bengio, AISTATS 2010. The bias stays 0. */
static void randomise(const layer *l, rng *random) {
    block_randomise(l->blocks, sqrt(6.0 / (double)(l->in.width + l->out.width)), random);
}

const layer_trainer trainer_dense = {&layer_dense, backward, randomise};
