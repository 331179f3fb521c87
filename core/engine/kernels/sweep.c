#include "core/engine/kernels/sweep.h"

#include "core/engine/kernels/neural_vec.h"

#include <stddef.h>

enum { GATES = 4, ROW = GATES * VF, CACHE_LINE = 16 /* floats */ };

/* One vector of cells, and the cells whose outputs it takes: from the start of the sweep up to and with its own. */
typedef struct stop {
    size_t first, lanes, rows;
    ptrdiff_t from, direction;
} stop;

INLINE stop stop_at(size_t index, size_t cells, bool back) {
    size_t first = (back ? (cells - 1) / VF - index : index) * VF, lanes = cells - first < VF ? cells - first : VF;
    return back ? (stop){first, lanes, cells - first, (ptrdiff_t)cells - 1, -1}
                : (stop){first, lanes, first + lanes, 0, 1};
}

static void pack(const float *recurrent, size_t cells, float *triangles) {
    for (int back = 0; back < 2; back++)
        for (size_t index = 0; index * VF < cells; index++) {
            stop s = stop_at(index, cells, back);
            for (ptrdiff_t row = s.from; s.rows > 0; s.rows--, row += s.direction)
                for (size_t g = 0; g < GATES; g++, triangles += VF)
                    vf_store(triangles, vf_load(recurrent + ((size_t)row * GATES + g) * cells + s.first, s.lanes), VF);
        }
}

/* Left to itself the compiler loads a weight again for its second use, and loads are what this code is short of. */
INLINE vf load_once(const float *from) {
    vf v = vf_load(from, VF);
#if USE_AVX2 || USE_AVX512
    __asm__("" : "+v"(v));
#endif
    return v;
}

/* Where a step's values are. */
typedef struct places {
    float *gates, *next_gates, *states, *out;
    const float *old_out;
} places;

INLINE void finish(places p, vf *now, const vf *next, size_t cells, size_t first, size_t lanes) {
    UNROLL for (size_t g = 0; g < GATES; g++) {
        size_t at = g * cells + first;
        now[g] += vf_load(p.gates + at, lanes);
        now[g] = g == 2 ? vf_tanh(now[g]) : vf_sigmoid(now[g]);
        vf_store(p.gates + at, now[g], lanes);
        if (p.next_gates)
            vf_store(p.next_gates + at, next[g] + vf_load(p.next_gates + at, lanes), lanes);
    }
    vf state = vf_fma(now[1], vf_load(p.states + first, lanes), now[0] * now[2]);
    vf_store(p.states + cells + first, state, lanes);
    vf_store(p.out + first, now[3] * vf_tanh(state), lanes);
}

/* `out` is still 0 for the cells of the stop itself, which so add nothing to `next_gates`. Returns the weights' end. */
static const float *sweep(const float *weights, places p, size_t cells, bool back) {
    for (size_t index = 0; index * VF < cells; index++) {
        stop s = stop_at(index, cells, back);
        vf now[GATES] = {{0}}, next[GATES] = {{0}};
        _Pragma("GCC unroll 4") for (ptrdiff_t row = s.from; s.rows > 0; s.rows--, row += s.direction, weights += ROW) {
            UNROLL for (size_t g = 0; g < GATES; g++) {
                if (g * VF % CACHE_LINE == 0)
                    __builtin_prefetch(weights + g * VF + SWEEP_AHEAD);
                vf weight = load_once(weights + g * VF);
                now[g] = vf_fma(weight, vf_all(p.old_out[row]), now[g]);
                next[g] = vf_fma(weight, vf_all(p.out[row]), next[g]);
            }
        }
        if (s.lanes == VF)
            finish(p, now, next, cells, s.first, VF);
        else
            finish(p, now, next, cells, s.first, s.lanes);
    }
    return weights;
}

/* The first step has no old outputs, and reads the zeros in the second's place. */
static void run(const float *triangles, float *gates, float *states, float *out, size_t steps, size_t cells) {
    memset(out, 0, steps * cells * sizeof *out);
    const float *weights = triangles;
    for (size_t t = 0; t < steps; t++, gates += GATES * cells, states += cells, out += cells) {
        places p = {gates, t + 1 < steps ? gates + GATES * cells : NULL, states, out,
                    t > 0 ? out - cells : out + cells};
        weights = sweep(t % 2 ? weights : triangles, p, cells, t % 2);
    }
}

KERNEL_TABLE(sweep_kernels) = {pack, run};
