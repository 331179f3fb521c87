#include "core/engine/kernels/filter.h"

#include "core/engine/kernels/vec.h"

#include <stdbool.h>

/* Four vectors of channels at once hide the latency of each one's recursion, and two samples at once halve the loads
 * and stores of the state. */
enum { TILE = 4, PAIR = 2, TILE_CHANNELS = TILE * VD };

/* A band-pass section has the numerator b0 (1 - 1/z^2), which takes three multiplications in place of five. */
INLINE void run_section(const biquad *q, bool band_pass, double *z, size_t width, vd x[PAIR][TILE], size_t samples,
                        size_t vectors) {
    vd b0 = vd_all(q->b0), b1 = vd_all(q->b1), b2 = vd_all(q->b2), a1 = vd_all(q->a1), a2 = vd_all(q->a2);
    UNROLL for (size_t v = 0; v < vectors; v++) {
        vd first = vd_load(z + v * VD, VD), second = vd_load(z + width + v * VD, VD);
        UNROLL for (size_t t = 0; t < samples; t++) {
            vd scaled = b0 * x[t][v], y = band_pass ? scaled + first : vd_fma(b0, x[t][v], first);
            first = vd_fma(-a1, y, band_pass ? second : vd_fma(b1, x[t][v], second));
            second = vd_fma(-a2, y, band_pass ? -scaled : b2 * x[t][v]);
            x[t][v] = y;
        }
        vd_store(z + v * VD, first, VD);
        vd_store(z + width + v * VD, second, VD);
    }
}

typedef struct cascade {
    const biquad *sections, *end;
    bool band_pass;
    size_t width;
    ptrdiff_t stride;
} cascade;

/* Where a vector starts among the channels of a tile. The last overlaps the one before, which spares it partial loads
 * and stores; the lanes that they share compute the same. */
INLINE size_t start_of(size_t v, size_t vectors, size_t channels) {
    return v > 0 && v + 1 == vectors ? channels - VD : v * VD;
}

INLINE void run_samples(cascade of, double *state, const float *in, float *out, size_t samples, size_t vectors,
                        size_t channels) {
    vd x[PAIR][TILE];
    UNROLL for (size_t i = 0; i < samples * vectors; i++) {
        size_t t = i / vectors, v = i % vectors;
        x[t][v] =
            vd_load_floats(in + (ptrdiff_t)t * of.stride + start_of(v, vectors, channels), vectors > 1 ? VD : channels);
    }
    if (of.band_pass)
        for (const biquad *q = of.sections; q < of.end; q++, state += 2 * of.width)
            run_section(q, true, state, of.width, x, samples, vectors);
    else
        for (const biquad *q = of.sections; q < of.end; q++, state += 2 * of.width)
            run_section(q, false, state, of.width, x, samples, vectors);
    UNROLL for (size_t i = 0; i < samples * vectors; i++) {
        size_t t = i / vectors, v = i % vectors;
        vf_half y = __builtin_convertvector(x[t][v], vf_half);
        float *to = out + (ptrdiff_t)t * of.stride + start_of(v, vectors, channels);
        if (vectors > 1 || channels >= VD)
            memcpy(to, &y, sizeof y);
        else /* in pieces, where vd_store_floats would call memcpy */
            store_bytes(to, &y, channels % VD * sizeof *to);
    }
}

INLINE void run_tile(cascade of, double *state, const float *in, float *out, size_t vectors, size_t channels,
                     size_t count) {
    ptrdiff_t at = 0;
    for (; count >= PAIR; count -= PAIR, at += PAIR * of.stride)
        run_samples(of, state, in + at, out + at, PAIR, vectors, channels);
    if (count > 0)
        run_samples(of, state, in + at, out + at, 1, vectors, channels);
}

static size_t tile_channels(size_t left) {
    return left < TILE_CHANNELS ? left : TILE_CHANNELS;
}

static void biquads(const biquad *sections, size_t section_count, double *state, const float *in, float *out,
                    size_t channels, ptrdiff_t stride, size_t count) {
    cascade of = {sections, sections + section_count, true, filter_state_width(channels), stride};
    for (const biquad *q = sections; q < of.end; q++)
        of.band_pass &= q->b1 == 0 && q->b2 == -q->b0;
    for (size_t c = 0; c < channels; c += TILE_CHANNELS) {
        size_t own = tile_channels(channels - c), vectors = (own + VD - 1) / VD;
        if (vectors == 4)
            run_tile(of, state + c, in + c, out + c, 4, own, count);
        else if (vectors == 3)
            run_tile(of, state + c, in + c, out + c, 3, own, count);
        else if (vectors == 2)
            run_tile(of, state + c, in + c, out + c, 2, own, count);
        else
            run_tile(of, state + c, in + c, out + c, 1, own, count);
    }
}

static void settle(const biquad *sections, size_t section_count, double *state, const float *sample, size_t channels) {
    size_t width = filter_state_width(channels);
    double level = 1; /* of each section's input, for a constant signal of 1 */
    for (const biquad *q = sections; q < sections + section_count; q++, state += 2 * width) {
        double gain = (q->b0 + q->b1 + q->b2) / (1 + q->a1 + q->a2);
        for (size_t c = 0; c < channels; c += VD) {
            size_t tile = c / TILE_CHANNELS * TILE_CHANNELS, own = tile_channels(channels - tile);
            size_t start = tile + start_of((c - tile) / VD, (own + VD - 1) / VD, own);
            vd x = level * vd_load_floats(sample + start, own);
            vd_store(state + c, (gain - q->b0) * x, VD);
            vd_store(state + width + c, (q->b2 - q->a2 * gain) * x, VD);
        }
        level *= gain;
    }
}

KERNEL_TABLE(filter_kernels) = {biquads, settle};
