/* Quantiles of logarithms, to a few percent, with no sorting. */
#ifndef TOOLKIT_LEARN_FIT_LOG_HISTOGRAM_H
#define TOOLKIT_LEARN_FIT_LOG_HISTOGRAM_H

#include <stdint.h>
#include <string.h>

enum { BINS_PER_LOG = 16, LOG_BINS = 1024 }; /* from -32 to 32 */

/* Starts as zeros. */
typedef struct log_histogram {
    uint32_t count, bins[LOG_BINS];
} log_histogram;

/* The natural logarithm of a value that is not negative, to within 0.03: a float's bits are nearly that already. */
static inline float rough_log(float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return ((float)bits / (1 << 23) - 126.957F) * 0.693147F;
}

static inline void histogram_add(log_histogram *h, float log_value) {
    float bin = log_value * BINS_PER_LOG + LOG_BINS / 2.0F;
    h->bins[bin >= LOG_BINS ? LOG_BINS - 1 : bin > 0 ? (int)bin : 0]++;
    h->count++;
}

static inline float histogram_quantile(const log_histogram *h, float share) {
    uint32_t bin = 0, wanted = (uint32_t)(share * (float)h->count);
    for (uint32_t below = h->bins[0]; below <= wanted && bin + 1 < LOG_BINS; below += h->bins[bin])
        bin++;
    return ((float)bin + 0.5F - LOG_BINS / 2.0F) / BINS_PER_LOG;
}

#endif
