#include "core/engine/kernels/gaussian.h"

#include "core/engine/kernels/across.h"
#include "core/engine/kernels/neural_vec.h"

/* Live, the points have left the caches since the last decision, and fetching them is what takes the time. */
enum { ROWS = 4, AHEAD_BYTES = 4096 };

INLINE void add_squares(vf *sums, const float *points, const float *x, size_t rows, size_t cols, size_t lanes) {
    vf own = vf_load(x, lanes);
    UNROLL for (size_t r = 0; r < rows; r++) {
        /* NOLINTNEXTLINE(performance-no-int-to-ptr): the address may lie beyond the points */
        __builtin_prefetch((const void *)((uintptr_t)(points + r * cols) + AHEAD_BYTES));
        vf difference = vf_load(points + r * cols, lanes) - own;
        sums[r] = vf_fma(difference, difference, sums[r]);
    }
}

INLINE void distances(const float *points, const float *x, float *y, size_t rows, size_t cols) {
    vf sums[ROWS] = {{0}};
    size_t c = 0;
    for (; c + VF <= cols; c += VF)
        add_squares(sums, points + c, x + c, rows, cols, VF);
    if (c < cols)
        add_squares(sums, points + c, x + c, rows, cols, cols - c);
    UNROLL for (size_t r = 0; r < rows; r++) {
        y[r] = sum_of_lanes(sums[r]);
    }
}

static void likeness(const float *points, const float *x, float gamma, float *y, size_t rows, size_t cols) {
    size_t r = 0;
    for (; r + ROWS <= rows; r += ROWS)
        distances(points + r * cols, x, y + r, ROWS, cols);
    for (; r < rows; r++)
        distances(points + r * cols, x, y + r, 1, cols);
    for (r = 0; r < rows; r += VF)
        vf_store(y + r, vf_exp_within(vf_load(y + r, rows - r), -gamma, 100), rows - r);
}

KERNEL_TABLE(gaussian_kernels) = {likeness};
