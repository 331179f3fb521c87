#include "toolkit/learn/fitter.h"

#include <math.h>
#include <stdlib.h>

enum { NEIGHBOURS = 3 };

/* A frame's value and class, or a feature's merit and number. */
typedef struct entry {
    double value;
    int tag;
} entry;

static int by_tag(const void *left, const void *right) {
    return ((const entry *)left)->tag - ((const entry *)right)->tag;
}

static int by_value(const void *left, const void *right) {
    double a = ((const entry *)left)->value, b = ((const entry *)right)->value;
    return a != b ? (a > b) - (a < b) : by_tag(left, right);
}

/* The share of the variance that lies between the classes, which ranks features as ANOVA's F does. */
static double explained(const entry *frames, size_t count, const size_t *counts, size_t classes) {
    double sums[MAX_CLASSES] = {0}, between = 0, total = 0;
    for (size_t i = 0; i < count; i++) {
        sums[frames[i].tag] += frames[i].value;
        total += frames[i].value * frames[i].value;
    }
    for (size_t k = 0; k < classes; k++)
        between += counts[k] ? sums[k] * sums[k] / (double)counts[k] : 0;
    return between / total;
}

/* How many of the sorted frames are as near to frame i as the last of its nearest `wanted` of the same class. */
static size_t reach(const entry *frames, size_t count, size_t i, size_t wanted) {
    size_t low = i, high = i;
    while (wanted > 0) {
        bool down = high + 1 == count ||
                    (low > 0 && frames[i].value - frames[low - 1].value < frames[high + 1].value - frames[i].value);
        wanted -= frames[down ? --low : ++high].tag == frames[i].tag;
    }
    return high - low;
}

/* Ross, PLoS ONE 9(2), 2014, less the terms that are the same for all features. Jitter puts ties in random order. */
static double information(entry *frames, size_t count, const size_t *counts, const double *harmonic, rng random) {
    for (size_t i = 0; i < count; i++)
        frames[i].value += 1e-10 * rng_uniform(&random);
    qsort(frames, count, sizeof *frames, by_value);
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        size_t others = counts[frames[i].tag] - 1;
        if (others > 0)
            sum -= harmonic[reach(frames, count, i, others < NEIGHBOURS ? others : NEIGHBOURS) - 1];
    }
    return sum;
}

/* Takes one feature of the frames that are not copies, centred and within -1..1. Returns 0 if it is constant. */
static size_t gather(const fit_job *job, size_t feature, entry *frames) {
    size_t count = 0;
    double sum = 0, largest = 0;
    for (size_t i = 0; i < job->count; i++)
        if (!job->copy[i]) {
            frames[count++] = (entry){job->x[i][feature], job->y[i]};
            sum += job->x[i][feature];
        }
    for (size_t i = 0; i < count; i++)
        largest = fmax(largest, fabs(frames[i].value - frames[0].value));
    if (!(largest > 0) || !isfinite(sum))
        return 0;
    for (size_t i = 0; i < count; i++)
        frames[i].value = (frames[i].value - sum / (double)count) / largest;
    return count;
}

/* Copies are left out: as each other's nearest neighbours they would make any feature look informative. */
static bci_status fit(const fit_job *job, bci_error *err) {
    size_t keep = settings_size(job->stage->settings, "count"), counts[MAX_CLASSES] = {0};
    keep = keep < job->size ? keep : job->size;
    int32_t *kept = stage_add_tensor(job->stage, "kept", TENSOR_I32, 1, keep);
    entry *frames = ARENA_NEW(job->memory, entry, job->count), *ranks = ARENA_NEW(job->memory, entry, job->size);
    double *harmonic = ARENA_NEW(job->memory, double, job->count + 1);
    if (!kept || !frames || !ranks || !harmonic)
        return fail_memory(err);
    for (size_t i = 0; i < job->count; i++) {
        counts[job->y[i]] += !job->copy[i];
        harmonic[i + 1] = harmonic[i] + 1 / (double)(i + 1);
    }
    bool anova = settings_is(job->stage->settings, "by", "anova");
    for (size_t j = 0; j < job->size; j++) {
        size_t count = gather(job, j, frames);
        double merit = count == 0 ? -INFINITY
                       : anova    ? explained(frames, count, counts, job->stage->class_count)
                                  : information(frames, count, counts, harmonic, (rng){hash_mix(job->seed, j)});
        ranks[j] = (entry){-merit, (int)j};
    }
    qsort(ranks, job->size, sizeof *ranks, by_value);
    qsort(ranks, keep, sizeof *ranks, by_tag);
    for (size_t i = 0; i < keep; i++)
        kept[i] = ranks[i].tag;
    return BCI_OK;
}

extern const stage_type stage_select;
const fitter fitter_select = {&stage_select, FIT_LABELS, fit};
