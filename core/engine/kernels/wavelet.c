#include "core/engine/kernels/wavelet.h"

#include "core/engine/kernels/across.h"

#include <stdbool.h>

/* Coefficient i is the sum over k of tap k times x[2 i + 1 - k]. */
INLINE void load_taps(wavelet_part part, vf *taps) {
    static const float low[WAVELET_TAPS] = {-0.0105974018F, 0.0328830117F, 0.0308413818F, -0.1870348117F,
                                            -0.0279837694F, 0.6308807679F, 0.7148465706F, 0.2303778133F};
    UNROLL for (size_t k = 0; k < WAVELET_TAPS; k++) {
        taps[k] = vf_all(part == WAVELET_APPROXIMATION ? low[k] : low[WAVELET_TAPS - 1 - k] * (k % 2 ? 1.0F : -1.0F));
    }
}

/* Adds a pair of rows to the four coefficients that it is part of, and returns the one that is then complete. */
INLINE vf take_pair(const vf *taps, vf *pending, vf even, vf odd) {
    vf done = vf_fma(taps[0], odd, vf_fma(taps[1], even, pending[0]));
    pending[0] = vf_fma(taps[2], odd, vf_fma(taps[3], even, pending[1]));
    pending[1] = vf_fma(taps[4], odd, vf_fma(taps[5], even, pending[2]));
    pending[2] = vf_fma(taps[6], odd, taps[7] * even);
    return done;
}

/* With `other_taps`, it also returns the sum of the squares of their coefficients. */
INLINE vf analyse_of(const vf *taps, const vf *other_taps, const float *x, size_t rows, size_t cols, size_t lanes,
                     float *out) {
    vf pending[3] = {{0}}, other_pending[3] = {{0}}, energy = {0};
    for (size_t back = WAVELET_TAPS - 2; back > 0; back -= 2) {
        vf even = vf_load(x + (back - 1) * cols, lanes), odd = vf_load(x + (back - 2) * cols, lanes);
        take_pair(taps, pending, even, odd);
        if (other_taps)
            take_pair(other_taps, other_pending, even, odd);
    }
    for (size_t r = 0, end = 2 * wavelet_rows(rows); r < end; r += 2, out += cols) {
        size_t at = r * cols, next = at + cols;
        if (__builtin_expect(r + 1 >= rows, 0)) {
            at = (r < rows ? r : 2 * rows - 1 - r) * cols;
            next = (2 * rows - 2 - r) * cols;
        }
        vf even = vf_load(x + at, lanes), odd = vf_load(x + next, lanes);
        vf_store(out, take_pair(taps, pending, even, odd), lanes);
        if (other_taps) {
            vf other = take_pair(other_taps, other_pending, even, odd);
            energy = vf_fma(other, other, energy);
        }
    }
    return energy;
}

static void analyse(wavelet_part part, const float *x, size_t rows, size_t cols, float *out) {
    vf taps[WAVELET_TAPS];
    load_taps(part, taps);
    ACROSS(cols, analyse_of(taps, NULL, x + c, rows, cols, lanes, out + c));
}

static void descend(const float *x, size_t rows, size_t cols, float *out, float *energy) {
    vf low[WAVELET_TAPS], high[WAVELET_TAPS];
    load_taps(WAVELET_APPROXIMATION, low);
    load_taps(WAVELET_DETAIL, high);
    ACROSS(cols, vf_store(energy + c, analyse_of(low, high, x + c, rows, cols, lanes, out + c), lanes));
}

INLINE vf held_within(vf v, vf limit) {
    return vf_larger(vf_smaller(v, limit), -limit);
}

INLINE void remove_of(const vf *taps, const float *coefficients, vf limit, const float *x, size_t rows, size_t cols,
                      size_t lanes, float *out) {
    vf near[4];
    UNROLL for (size_t i = 1; i < 4; i++, coefficients += cols) {
        near[i] = held_within(vf_load(coefficients, lanes), limit);
    }
    for (size_t r = 0; r < rows; r += 2, coefficients += cols) {
        size_t second = r + 1 < rows ? r + 1 : r; /* past the end, the first row's store covers it */
        vf even = vf_load(x + r * cols, lanes), odd = vf_load(x + second * cols, lanes);
        UNROLL for (size_t i = 0; i < 4; i++) {
            near[i] = i < 3 ? near[i + 1] : held_within(vf_load(coefficients, lanes), limit);
            even = vf_fma(-taps[2 * i + 1], near[i], even);
            odd = vf_fma(-taps[2 * i], near[i], odd);
        }
        vf_store(out + second * cols, odd, lanes);
        vf_store(out + r * cols, even, lanes);
    }
}

static void remove_part(wavelet_part part, const float *coefficients, const float *limits, const float *x, size_t rows,
                        size_t cols, float *out) {
    vf taps[WAVELET_TAPS];
    load_taps(part, taps);
    ACROSS(cols, remove_of(taps, coefficients + c, vf_load(limits + c, lanes), x + c, rows, cols, lanes, out + c));
}

INLINE vi vi_select(vi mask, vi yes, vi no) {
    return (mask & yes) | (~mask & no);
}

INLINE bool any_lane(vi mask) {
    return sum_of_lanes(__builtin_convertvector(mask, vf)) != 0;
}

/* How many of the sizes, which are padded with zeros to a multiple of 4, are above `bound`. */
INLINE vi count_above(const vi *sizes, size_t rows, vi bound) {
    vi count = {0};
    for (const vi *end = sizes + rows; sizes < end; sizes += 4)
        count -= ((sizes[0] > bound) + (sizes[1] > bound)) + ((sizes[2] > bound) + (sizes[3] > bound));
    return count;
}

/* Sizes are ordered as their bits are, so halving a range of bits finds a bound with just the lower half at or below
 * it, in all lanes at once. A median is at most twice the mean and seldom far less, so the search comes down from there
 * in strides. It ends within 100 rounds for any input. */
INLINE vf median_size_of(const float *x, size_t rows, size_t cols, size_t lanes, vi *sizes) {
    const int32_t half = (int32_t)(rows + 1) / 2, two_octaves = 2 << 23;
    vf total = {0};
    for (size_t r = 0; r < rows; r++) {
        sizes[r] = (vi)vf_abs(vf_load(x + r * cols, lanes));
        total += (vf)sizes[r];
    }
    sizes[rows] = sizes[rows + 1] = sizes[rows + 2] = (vi){0};
    vi low = {0}, high = (vi)vf_abs(total * (2.5F / (float)rows)), within = low + (int32_t)rows;
    for (vi open = low < high; any_lane(open); open = (low < high) & (within != half)) {
        vi middle = low + ((high - low) >> 1), stride = high - two_octaves;
        middle = vi_select(stride > middle, stride, middle);
        vi count = (int32_t)rows - count_above(sizes, rows, middle), enough = count >= half;
        low = vi_select(open & ~enough, middle + (open & 1), low);
        high = vi_select(open & enough, middle, high);
        within = vi_select(open & enough, count, within);
    }
    vf lower = {0}, upper = vf_all(__builtin_inff());
    for (size_t r = 0; r < rows; r++) {
        vi above = sizes[r] > high;
        lower = vf_larger(lower, vf_select(above, vf_all(0), (vf)sizes[r]));
        upper = vf_smaller(upper, vf_select(above, (vf)sizes[r], vf_all(__builtin_inff())));
    }
    return rows % 2 ? lower : vf_select(within == half, (lower + upper) / 2, lower);
}

static void median_size(const float *x, size_t rows, size_t cols, float *scratch, float *out) {
    ACROSS(cols, vf_store(out + c, median_size_of(x + c, rows, cols, lanes, (vi *)scratch), lanes));
}

KERNEL_TABLE(wavelet_kernels) = {analyse, descend, remove_part, median_size};
