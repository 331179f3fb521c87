/* What the simulated person does, and the generators that turn it into signals. Private to the simulator. */
#ifndef TOOLKIT_SIM_SCENE_H
#define TOOLKIT_SIM_SCENE_H

#include "core/base/random.h"
#include "toolkit/sim/simulate.h"

#include <math.h>

/* A cue's action is a class, from 0, or one of the first two. The last is for a row of a course that asks for none. */
enum { ACTION_REST = -1, ACTION_HOVER = -2, ACTION_NONE = -3 };

typedef struct cue {
    double onset, duration;
    int action;
    const char *label; /* NULL if no event marks it */
    bool distracted;
} cue;

/* How the EEG answers a cue. */
typedef enum response {
    RESPONSE_NONE,
    RESPONSE_MOTOR,
    RESPONSE_FLICKER,
    RESPONSE_PICTURE,
    RESPONSE_RECALL,
    RESPONSE_THOUGHT
} response;

typedef struct scene {
    simulation settings; /* with the defaults filled in */
    response response;
    cue *cues; /* back to back from time 0 to `duration` */
    size_t cue_count;
    double duration;
    uint64_t subject_seed, session_seed, run_seed;
} scene;

/* Each adds one stream. */
bci_status simulate_eeg(const scene *s, bool gyroscope, recording *r, bci_error *err);
bci_status simulate_emg(const scene *s, recording *r, bci_error *err);
bci_status simulate_arm(const scene *s, recording *r, bci_error *err);

/* A generator of its own for each purpose, so that changing one part of a simulation leaves the others as they were. */
static inline rng rng_for(uint64_t seed, const char *purpose, int index) {
    return (rng){hash_mix(hash_text(seed, purpose), (uint64_t)index)};
}

static inline double rng_between(rng *r, double low, double high) {
    return low + (high - low) * rng_uniform(r);
}

/* A factor near 1. */
static inline double rng_factor(rng *r, double spread) {
    return exp(spread * rng_normal(r));
}

/* Mean 0, deviation 1, bell-shaped: the sum of four uniform numbers, several times faster than rng_normal. */
static inline double rng_noise(rng *r) {
    uint64_t bits = rng_next(r);
    uint64_t sum = (bits & 0xffff) + (bits >> 16 & 0xffff) + (bits >> 32 & 0xffff) + (bits >> 48);
    return ((double)sum / 65535 - 2) * sqrt(3);
}

/* Moves `value` one sample towards `target`, with a time constant in samples. */
static inline double follow(double *value, double target, double samples) {
    return *value += (target - *value) / (1 + samples);
}

/* One sample of noise of deviation 1 that forgets its past in about `samples`. */
static inline double wander(double *value, rng *r, double samples) {
    return follow(value, rng_noise(r) * sqrt(2 * samples + 1), samples);
}

#endif
