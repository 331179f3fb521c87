#include "core/engine/kernels/halves.h"

#include "core/engine/kernels/across.h"

/* Both shuffles stay within groups of four lanes, where they are cheapest. One undoes the other, so the order of the
 * channels in between does not matter. */
#if VECTOR_BYTES == 64
#define GROUPS(group, from) group(from), group((from) + 4), group((from) + 8), group((from) + 12)
#elif VECTOR_BYTES == 32
#define GROUPS(group, from) group(from), group((from) + 4)
#else
#define GROUPS(group, from) group(from)
#endif
#define ZIP(at) (at), (at) + VF, (at) + 1, (at) + VF + 1
#define UNZIP(at) (at), (at) + 2, (at) + VF, (at) + VF + 2
#ifdef __clang__
#define SHUFFLE(a, b, group, from) __builtin_shufflevector(a, b, GROUPS(group, from))
#else
#define SHUFFLE(a, b, group, from) __builtin_shuffle(a, b, (vi){GROUPS(group, from)})
#endif

enum { RUN = 4 };

typedef struct complex_lanes {
    vf real, imaginary;
} complex_lanes;

INLINE vf squared_size(vf real, vf imaginary) {
    return vf_fma(real, real, imaginary * imaginary);
}

INLINE complex_lanes load_pairs(const float *pairs, size_t row) {
    vf a = vf_load(pairs + 2 * row * VF, VF), b = vf_load(pairs + (2 * row + 1) * VF, VF);
    return (complex_lanes){SHUFFLE(a, b, UNZIP, 0), SHUFFLE(a, b, UNZIP, 1)};
}

/* The rows of a window as the transform wants them. */
typedef struct prepared {
    const float *x, *taper;
    size_t cols, lanes;
    vf first, shift;
} prepared;

INLINE prepared prepare(const transform *t, const float *x, size_t lanes) {
    prepared p = {x, t->taper, t->cols, lanes};
    if (p.taper) {
        p.first = vf_load(x, lanes);
        p.shift = mean_beyond(x, p.first, t->length, p.cols, lanes);
    }
    return p;
}

INLINE vf row_of(const prepared *p, size_t row) {
    vf value = vf_load(p->x + row * p->cols, p->lanes);
    return p->taper ? (value - p->first - p->shift) * p->taper[row] : value;
}

INLINE void pack_lanes(const transform *t, const float *x, float *pairs, size_t lanes) {
    const prepared p = prepare(t, x, lanes);
    for (size_t row = 0, length = t->length; row < length; row += 2, pairs += 2 * VF) {
        vf even = row_of(&p, row), odd = row_of(&p, row + 1);
        vf_store(pairs, SHUFFLE(even, odd, ZIP, 0), VF);
        vf_store(pairs + VF, SHUFFLE(even, odd, ZIP, 2), VF);
    }
}

static void pack(const transform *t, const float *x, float *pairs) {
    if (t->cols >= VF)
        pack_lanes(t, x, pairs, VF);
    else
        pack_lanes(t, x, pairs, t->cols);
}

/* A bin and its mirror image give twice the transforms of the even samples and of the odd ones. With the odd ones
 * turned, their sum is the bin, and their difference the mirror image. */
static void power(const transform *t, const float *pairs, float *out) {
    const size_t half = t->length / 2, bins = t->bins, cols = t->cols;
    const float *turns = t->turns;
    for (size_t bin = 0; bin < bins && 2 * bin <= half; bin++, turns += 2) {
        complex_lanes own = load_pairs(pairs, bin), mirror = load_pairs(pairs, bin ? half - bin : 0);
        complex_lanes even = {own.real + mirror.real, own.imaginary - mirror.imaginary};
        complex_lanes odd = {own.imaginary + mirror.imaginary, mirror.real - own.real};
        vf cosine = vf_all(turns[0]), sine = vf_all(turns[1]);
        vf real = vf_fma(cosine, odd.real, sine * odd.imaginary);
        vf imaginary = vf_fma(cosine, odd.imaginary, -sine * odd.real);
        if (half - bin < bins)
            vf_store(out + (half - bin) * cols, squared_size(even.real - real, even.imaginary - imaginary) / 4, cols);
        vf_store(out + bin * cols, squared_size(even.real + real, even.imaginary + imaginary) / 4, cols);
    }
}

/* A row and its mirror image have the same cosine and opposite sines. */
INLINE complex_lanes mirrored(const prepared *p, size_t row, size_t length) {
    vf own = row_of(p, row), mirror = row == 0 || 2 * row == length ? vf_all(0) : row_of(p, length - row);
    return (complex_lanes){own + mirror, own - mirror};
}

/* In an even length the rows mirrored about a quarter of it do too, but for signs that go by whether the bin is even.
 * folded[term][even bins, odd bins][cosine's, sine's] */
INLINE void fold(const transform *t, const float *x, float *folded, size_t lanes) {
    const prepared p = prepare(t, x, lanes);
    for (size_t row = 0, length = t->length; row < folded_length(length); row++, folded += 4 * VF) {
        complex_lanes own = mirrored(&p, row, length), other = {{0}};
        if (length % 2 == 0 && 4 * row < length)
            other = mirrored(&p, length / 2 - row, length);
        vf_store(folded, own.real + other.real, VF);
        vf_store(folded + VF, own.imaginary - other.imaginary, VF);
        vf_store(folded + 2 * VF, own.real - other.real, VF);
        vf_store(folded + 3 * VF, own.imaginary + other.imaginary, VF);
    }
}

/* Every second bin from `first`, RUN of them. Each one walks round the turns at its own pace. */
INLINE void sum_bins(const transform *t, const float *folded, size_t first, float *out) {
    complex_lanes sums[RUN] = {{{0}}};
    size_t at[RUN] = {0}, pace[RUN], length = t->length;
    UNROLL for (size_t i = 0; i < RUN; i++) {
        pace[i] = first + 2 * i < t->bins ? first + 2 * i : 0;
    }
    for (size_t left = folded_length(length); left > 0; left--, folded += 4 * VF) {
        UNROLL for (size_t i = 0; i < RUN; i++) {
            sums[i].real = vf_fma(vf_all(t->turns[2 * at[i]]), vf_load(folded, VF), sums[i].real);
            sums[i].imaginary = vf_fma(vf_all(t->turns[2 * at[i] + 1]), vf_load(folded + VF, VF), sums[i].imaginary);
            at[i] += pace[i];
            at[i] = at[i] < length ? at[i] : at[i] - length;
        }
    }
    vf sizes[RUN];
    UNROLL for (size_t i = 0; i < RUN; i++) {
        sizes[i] = squared_size(sums[i].real, sums[i].imaginary);
    }
    for (size_t i = 0; i < RUN && first + 2 * i < t->bins; i++)
        vf_store(out + (first + 2 * i) * t->cols, sizes[i], t->cols);
}

static void fold_power(const transform *t, const float *x, float *scratch, float *out) {
    if (t->cols >= VF)
        fold(t, x, scratch, VF);
    else
        fold(t, x, scratch, t->cols);
    for (size_t odd = 0; odd < 2; odd++)
        for (size_t first = odd; first < t->bins; first += 2 * (size_t)RUN)
            sum_bins(t, scratch + 2 * odd * VF, first, out);
}

KERNEL_TABLE(halves_kernels) = {VF, pack, power, fold_power};
