#include "toolkit/data/kernels/decode.h"

#include "core/engine/kernels/vec.h"

typedef int16_t shorts __attribute__((vector_size(2 * DECODE_TILE)));
typedef int32_t integers __attribute__((vector_size(4 * VD)));

#ifdef __clang__
#define ZIP(a, b, at) __builtin_shufflevector(a, b, ZIPPED(at))
#else
#define ZIP(a, b, at) __builtin_shuffle(a, b, (shorts){ZIPPED(at)})
#endif
#define ZIPPED(at) (at), (at) + 8, (at) + 1, (at) + 9, (at) + 2, (at) + 10, (at) + 3, (at) + 11

/* Three perfect shuffles transpose eight rows. */
INLINE void transpose(shorts *rows) {
    UNROLL for (size_t round = 0; round < 3; round++) {
        shorts zipped[DECODE_TILE];
        UNROLL for (size_t i = 0; i < DECODE_TILE / 2; i++) {
            zipped[2 * i] = ZIP(rows[i], rows[i + DECODE_TILE / 2], 0);
            zipped[2 * i + 1] = ZIP(rows[i], rows[i + DECODE_TILE / 2], 4);
        }
        UNROLL for (size_t i = 0; i < DECODE_TILE; i++) {
            rows[i] = zipped[i];
        }
    }
}

INLINE vd widen(shorts row, size_t first) {
#if USE_AVX512
    (void)first;
    return _mm512_cvtepi32_pd(_mm256_cvtepi16_epi32((__m128i)row));
#elif USE_AVX2
    return _mm256_cvtepi32_pd(_mm_cvtepi16_epi32(first ? _mm_srli_si128((__m128i)row, 8) : (__m128i)row));
#else
    integers part;
    UNROLL for (size_t i = 0; i < VD; i++) {
        part[i] = row[first + i];
    }
    return __builtin_convertvector(part, vd);
#endif
}

static void columns(const uint8_t *const *runs, size_t ahead, const double *gains, const double *shifts, size_t count,
                    float *out, size_t width) {
    vd gain[DECODE_TILE / VD], shift[DECODE_TILE / VD];
    memcpy(gain, gains, sizeof gain);
    memcpy(shift, shifts, sizeof shift);
    for (size_t first = 0; first < count; first += DECODE_TILE) {
        shorts rows[DECODE_TILE];
        UNROLL for (size_t c = 0; c < DECODE_TILE; c++) {
            memcpy(&rows[c], runs[c] + first * sizeof(int16_t), sizeof *rows);
            __builtin_prefetch(runs[c] + first * sizeof(int16_t) + ahead, 0, 2);
        }
        transpose(rows);
        UNROLL for (size_t i = 0; i < DECODE_TILE; i++, out += width) {
            UNROLL for (size_t v = 0; v < DECODE_TILE / VD; v++) {
                vd_store_floats(out + v * VD, widen(rows[i], v * VD) * gain[v] + shift[v], VD);
            }
        }
    }
}

KERNEL_TABLE(decode_kernels) = {columns};
