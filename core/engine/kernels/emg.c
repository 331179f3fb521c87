#include "core/engine/kernels/emg.h"

#include "core/engine/kernels/vec.h"

static void hudgins(const float *x, size_t rows, size_t cols, float threshold, float *out) {
    for (size_t c = 0; c < cols; c += VF) {
        size_t lanes = cols - c;
        vf before = vf_load(x + c, lanes), step_before = {0}, size = vf_abs(before), length = {0};
        vi crossings = {0}, turns = {0};
        for (size_t r = 1; r < rows; r++) {
            vf now = vf_load(x + r * cols + c, lanes), step = now - before;
            vi large = vf_abs(step) >= threshold;
            size += vf_abs(now);
            length += vf_abs(step);
            crossings -= (now * before < 0) & large;
            turns -= (step * step_before < 0) & (large | (vf_abs(step_before) >= threshold));
            before = now;
            step_before = step;
        }
        vf_store(out + c, size / (float)rows, lanes);
        vf_store(out + cols + c, __builtin_convertvector(crossings, vf), lanes);
        vf_store(out + 2 * cols + c, __builtin_convertvector(turns, vf), lanes);
        vf_store(out + 3 * cols + c, length, lanes);
    }
}

KERNEL_TABLE(emg_kernels) = {hudgins};
