/* Vector code. Each C file here, except kernels.c, is a family of kernels written once against vec.h and compiled for
 * every level. A family's header declares its table of functions with KERNEL_FAMILY and its source fills it in with
 * KERNEL_TABLE; a stage then calls KERNELS(linear_kernels, s->level)->dot(...).
 * Levels agree to rounding, not to the bit: they add in different orders, and the portable one may have no FMA. */
#ifndef CORE_ENGINE_KERNELS_KERNELS_H
#define CORE_ENGINE_KERNELS_KERNELS_H

typedef enum kernel_level { KERNEL_PORTABLE, KERNEL_AVX2, KERNEL_AVX512, KERNEL_LEVEL_COUNT } kernel_level;

/* The best level that this processor runs. */
kernel_level kernel_level_best(void);
/* The same, or the lower one that $BCI_KERNELS names. */
kernel_level kernel_level_chosen(void);
/* "portable", "avx2" or "avx512". */
const char *kernel_level_name(kernel_level level);

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is a type */
#if defined(__x86_64__)
#define KERNEL_FAMILY(family) extern const family family##_portable, family##_avx2, family##_avx512
#define KERNELS(family, level) \
    ((level) == KERNEL_AVX512 ? &family##_avx512 : (level) == KERNEL_AVX2 ? &family##_avx2 : &family##_portable)
#else
#define KERNEL_FAMILY(family) extern const family family##_portable
#define KERNELS(family, level) ((void)(level), &family##_portable)
#endif
/* NOLINTEND(bugprone-macro-parentheses) */

#endif
