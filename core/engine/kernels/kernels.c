#include "core/engine/kernels/kernels.h"

#include <stdlib.h>
#include <string.h>

kernel_level kernel_level_best(void) {
#if defined(__x86_64__)
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"))
        return KERNEL_PORTABLE;
#if defined(BCI_EMULATE_AVX512)
    return KERNEL_AVX512;
#else
    return __builtin_cpu_supports("avx512f") ? KERNEL_AVX512 : KERNEL_AVX2;
#endif
#else
    return KERNEL_PORTABLE;
#endif
}

const char *kernel_level_name(kernel_level level) {
    static const char *const names[KERNEL_LEVEL_COUNT] = {"portable", "avx2", "avx512"};
    return names[level];
}

kernel_level kernel_level_chosen(void) {
    const char *wanted = getenv("BCI_KERNELS");
    kernel_level best = kernel_level_best();
    for (kernel_level level = KERNEL_PORTABLE; wanted && level < best; level++)
        if (strcmp(wanted, kernel_level_name(level)) == 0)
            return level;
    return best;
}
