#include "core/engine/guard/pattern.h"

#include "core/engine/kernels/linear.h"

#include <math.h>
#include <string.h>

#define MOST_LOG 7.0F    /* a thousand times: beyond that, more says nothing new */
#define ASIDE_PRICE 9.0F /* three deviations */
#define LINK_BLOCKS 16   /* over which correlations are averaged */
#define STEADY_LOG                                                                                    \
    0.5F /* a muscle that tenses or relaxes changes the correlations too; they count only within this \
          */

bci_status pattern_prepare(arena *a, pattern *p, bci_error *err) {
    const linear_kernels *linear = KERNELS(linear_kernels, p->level);
    size_t n = p->channels;
    p->pulls = ARENA_NEW(a, float, (p->mean_count * n));
    p->sizes = ARENA_NEW(a, float, p->mean_count);
    p->spreads = ARENA_NEW(a, float, n);
    if (!p->pulls || !p->sizes || !p->spreads)
        return fail_memory(err);
    for (size_t c = 0; c < n; c++)
        p->spreads[c] = 1 / p->precision[c * n + c];
    for (size_t k = 0; k < p->mean_count; k++) {
        linear->affine(p->precision, NULL, p->means + k * n, p->pulls + k * n, n, n);
        p->sizes[k] = linear->dot(p->means + k * n, p->pulls + k * n, n);
    }
    return BCI_OK;
}

void pattern_logs(const pattern *p, const float *levels, float *logs) {
    const float *steps = levels + LEVEL_STEP * p->channels;
    for (size_t c = 0; c < p->channels; c++) {
        float value = p->sensors[c] == SENSOR_NONE ? 0 : logf(steps[c]) - p->limits[c].usual;
        logs[c] = value > MOST_LOG ? MOST_LOG : value > -MOST_LOG ? value : -MOST_LOG;
    }
}

/* The squared distance to a mean, less what is the same for all. One channel may be set aside at a price, or a faulty
 * one would make the frame pass for another class. */
static float misfit(const pattern *p, size_t k, const float *logs, const float *pull) {
    size_t n = p->channels;
    const float *own = p->pulls + k * n;
    float product = 0, worst = ASIDE_PRICE;
    for (size_t c = 0; c < n; c++) {
        float share = (pull[c] - own[c]) * (pull[c] - own[c]) * p->spreads[c];
        product += logs[c] * own[c];
        worst = share > worst ? share : worst;
    }
    return p->sizes[k] - 2 * product - worst;
}

pattern_match pattern_compare(const pattern *p, const float *logs, float *pull) {
    size_t n = p->channels, nearest = 0, watched = 0;
    float least = INFINITY, distance = 0, common = 0;
    KERNELS(linear_kernels, p->level)->affine(p->precision, NULL, logs, pull, n, n);
    for (size_t k = 0; k < p->mean_count; k++) {
        float own = misfit(p, k, logs, pull);
        nearest = own < least ? k : nearest;
        least = own < least ? own : least;
    }
    for (size_t c = 0; c < n; c++) {
        float apart = logs[c] - p->means[nearest * n + c];
        pull[c] -= p->pulls[nearest * n + c];
        distance += apart * pull[c];
        common += apart;
        watched += p->sensors[c] != SENSOR_NONE;
    }
    /* The 1 keeps the logarithm steady where there are only one or two channels. */
    return (pattern_match){logf(1 + fmaxf(distance, 0)), watched ? common / (float)watched : 0};
}

float pattern_distance(const pattern *p, const float *logs, float *scratch) {
    const linear_kernels *linear = KERNELS(linear_kernels, p->level);
    size_t n = p->channels;
    float least = INFINITY;
    linear->affine(p->precision, NULL, logs, scratch, n, n);
    for (size_t k = 0; k < p->mean_count; k++) {
        float own = p->sizes[k] - 2 * linear->dot(logs, p->pulls + k * n, n);
        least = own < least ? own : least;
    }
    return logf(1 + fmaxf(least + linear->dot(logs, scratch, n), 0));
}

void pattern_excuse(const pattern *p, size_t c, float *pull) {
    float residual = pattern_residual(p, pull, c);
    for (size_t other = 0; other < p->channels; other++)
        pull[other] -= residual * p->precision[c * p->channels + other];
}

void pattern_follow_links(const pattern *p, const float *levels, const float *logs, float *shifts, float *sizes) {
    size_t n = p->channels;
    memset(sizes, 0, n * sizeof *sizes);
    for (size_t k = 1, row = 0; k <= NEAR_NEIGHBOURS && k <= level_neighbours(n); k++, row += n)
        for (size_t c = 0; c + k < n; c++) {
            bool counts =
                p->sensors[c] && p->sensors[c + k] && fabsf(logs[c]) < STEADY_LOG && fabsf(logs[c + k]) < STEADY_LOG;
            float apart = counts ? levels[LEVEL_LINKS * n + row + c] - p->links[row + c] : 0;
            float shift = shifts[row + c] += (apart - shifts[row + c]) / LINK_BLOCKS;
            sizes[c] += shift * shift;
            sizes[c + k] += shift * shift;
        }
    for (size_t c = 0; c < n; c++)
        sizes[c] = sqrtf(sizes[c] / (2 * NEAR_NEIGHBOURS));
}
