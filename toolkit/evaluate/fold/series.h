/* All the frames that one stage makes of one recording. The engine computes them, through the same calls as live. */
#ifndef TOOLKIT_EVALUATE_FOLD_SERIES_H
#define TOOLKIT_EVALUATE_FOLD_SERIES_H

#include "core/engine/stage.h"
#include "toolkit/learn/augment.h"
#include "toolkit/plan/cohort.h"

typedef struct series {
    size_t count, size; /* frames, and floats in each */
    const frame_head *heads;
    const float *values;
    const size_t *offsets; /* NULL if the frames follow each other; windows are views of their signal */
} series;

static inline const float *series_frame(const series *s, size_t index) {
    return s->values + (s->offsets ? s->offsets[index] : index * s->size);
}

/* The settings of an input stage, completed from the first recording: its stream, channels, rate and units. Unless
 * it names the channels, those that any recording marks as bad are left out. */
bci_status series_input_settings(const cJSON *given, const cohort *in, cJSON **complete, bci_error *err);
bci_status series_input(arena *a, const stage *input, const recording *r, series *out, bci_error *err);

/* The trials whose onsets a stage is told as markers. */
typedef struct cues {
    const trial *trials;
    size_t count;
    bool all; /* not only those of a class */
} cues;

/* in[s->in_count] */
bci_status series_run(arena *a, const stage *s, const series *const *in, cues markers, series *out, bci_error *err);

enum { MOST_CHAINED = 8 };

/* The same for up to MOST_CHAINED stages in a row that each map a frame to a frame. A frame passes through them all
 * while it is in the cache, and only what the last one makes is kept. */
bci_status series_chain(arena *a, const stage *const *stages, size_t count, const series *in, series *out,
                        bci_error *err);

bci_status series_augment(arena *a, const cJSON *settings, const shape *of, uint64_t seed, const series *in,
                          series *out, bci_error *err);
/* Marks as spoilt the windows in which a channel swings by more than `limit`. */
bci_status series_spoil(arena *a, double limit, const shape *of, const series *in, series *out, bci_error *err);

#endif
