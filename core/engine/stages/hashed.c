#include "core/engine/decoding/classes.h"
#include "core/engine/decoding/votes.h"

#include <string.h>

static const setting settings[] = {
    {"seed", SETTING_INTEGER, "0", "another seed gives other answers", 0, 1e9},
    CLASS_WEIGHTS_SETTING,
    {0},
};

typedef struct hashed {
    uint64_t seed;
    const double *weights; /* [class], or NULL */
} hashed;

static bci_status setup(stage *s, bci_error *err) {
    size_t count;
    hashed *h = STAGE_DATA(s, hashed);
    const double *weights = settings_numbers(&s->memory, s->settings, "class_weights", &count);
    if (!h || !weights)
        return fail_memory(err);
    if (count != 0 && count != s->class_count)
        return fail(err, "\"class_weights\" has %zu numbers for %zu classes", count, s->class_count);
    *h = (hashed){settings_size(s->settings, "seed"), count ? weights : NULL};
    return BCI_OK;
}

/* Multiplying carries each bit upwards, and the shifts bring it down again. */
static uint64_t stir(uint64_t hash, uint64_t value) {
    const uint64_t odd = 0x9e3779b97f4a7c15U;
    hash = (hash + value + 1) * odd;
    hash = (hash ^ hash >> 32) * odd;
    return hash ^ hash >> 29;
}

/* Exponential draws, normalised, are even over all sets of probabilities. */
static void map(const stage *s, const float *in, float *out, void *scratch) {
    (void)scratch;
    const hashed *h = s->data;
    if (!start_sums(s, in, out))
        return;
    uint64_t hash = stir(h->seed, 0);
    for (size_t i = 0; i < shape_size(s->in); i++) {
        uint32_t bits;
        memcpy(&bits, in + i, sizeof bits);
        hash = stir(hash, bits);
    }
    for (size_t k = 0; k < s->class_count; k++) {
        hash = stir(hash, k);
        out[k] = (float)(-log(((double)(hash >> 32) + 0.5) * 0x1p-32) * (h->weights ? h->weights[k] : 1));
    }
    finish_shares(s, out);
}

const stage_type stage_hashed = {
    .name = "hashed",
    .group = "Decoders",
    .summary = "A control that learns nothing: it hashes its input to a random answer, the same for the same input.",
    .settings = settings,
    .takes = KIND_VECTOR | KIND_WINDOW | KIND_COVARIANCE,
    .gives = KIND_PROBABILITIES,
    .flags = STAGE_CONTROL,
    .setup = setup,
    .map = map,
};
