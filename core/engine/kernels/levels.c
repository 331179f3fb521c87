#include "core/engine/kernels/levels.h"

#include "core/engine/kernels/vec.h"

INLINE void count_repeats(const level_signals *x, size_t c, size_t lanes, float *runs, float *out) {
    vf before = vf_load(x->raw - x->cols + c, lanes), run = vf_load(runs + c, lanes), most = {0}, value = before;
    for (size_t at = c; at < x->rows * x->cols; at += x->cols) {
        vf now = vf_load(x->raw + at, lanes);
        run = vf_select(now == before, run + 1, vf_all(0));
        value = vf_select(run > most, now, value);
        most = vf_select(run > most, run, most);
        before = now;
    }
    vf_store(runs + c, run, lanes);
    vf_store(out + LEVEL_HELD * x->cols + c, most, lanes);
    vf_store(out + LEVEL_VALUE * x->cols + c, value, lanes);
}

INLINE void sum_squares(const level_signals *x, size_t c, size_t lanes, float *out) {
    vf band = {0}, steps = {0}, hum = {0}, before = vf_load(x->band - x->cols + c, lanes);
    float *kept = x->steps + c;
    for (size_t at = c; at < x->rows * x->cols; at += x->cols, kept += x->cols + LEVEL_NEIGHBOURS) {
        vf now = vf_load(x->band + at, lanes), step = now - before;
        vf mains = vf_load(x->with_mains + at, lanes) - vf_load(x->without_mains + at, lanes);
        band = vf_fma(now, now, band);
        steps = vf_fma(step, step, steps);
        hum = vf_fma(mains, mains, hum);
        vf_store(kept, step, lanes);
        before = now;
    }
    float share = 1 / (float)x->rows;
    vf_store(out + LEVEL_BAND * x->cols + c, band * share, lanes);
    vf_store(out + LEVEL_STEP * x->cols + c, steps * share, lanes);
    vf_store(out + LEVEL_HUM * x->cols + c, hum * share, lanes);
}

static void sum_products(const level_signals *x, float *out) {
    size_t stride = x->cols + LEVEL_NEIGHBOURS, neighbours = level_neighbours(x->cols);
    for (float *row = x->steps; row < x->steps + x->rows * stride; row += stride)
        for (size_t k = 0; k < neighbours; k++)
            row[x->cols + k] = row[k];
    for (size_t k = 1; k <= neighbours; k++, out += x->cols)
        for (size_t c = 0; c < x->cols; c += VF) {
            vf sum = {0};
            for (size_t at = c; at < x->rows * stride; at += stride)
                sum = vf_fma(vf_load(x->steps + at, x->cols - c), vf_load(x->steps + at + k, x->cols - c), sum);
            vf_store(out + c, sum / (float)x->rows, x->cols - c);
        }
}

static void sum(const level_signals *x, float *runs, float *out) {
    size_t c = 0;
    for (; c + VF <= x->cols; c += VF) {
        count_repeats(x, c, VF, runs, out);
        sum_squares(x, c, VF, out);
    }
    if (c < x->cols) {
        count_repeats(x, c, x->cols - c, runs, out);
        sum_squares(x, c, x->cols - c, out);
    }
    sum_products(x, out + LEVEL_LINKS * x->cols);
}

KERNEL_TABLE(level_kernels) = {sum};
