/* A simulated user who copies phrases with a speller, and takes back every wrong key. Each key that they want is played
 * by a recorded trial of it. docs/ssvep.md gives the method and its limits. */
#ifndef TOOLKIT_LEARN_FIT_TYPIST_H
#define TOOLKIT_LEARN_FIT_TYPIST_H

#include "core/engine/decoding/typing.h"

typedef struct attempt {
    size_t trial;
    size_t recorded, wanted; /* the trial's key; if they differ it is borrowed, and the two keys change places */
    int32_t number;
    const char *typed;
} attempt;

typedef struct selected {
    int key; /* -1 for none */
    double seconds;
} selected;

typedef struct typist {
    const keyboard *keys;
    const int *trial_keys; /* [trial_count], at least 1 */
    size_t trial_count;
    selected (*select)(void *context, const attempt *a);
    void *context;
    uint64_t seed;
} typist;

typedef struct spelled {
    double characters; /* up to the first error that a phrase was left with */
    double selections, right, borrowed;
    double seconds; /* of flicker */
} spelled;

/* It needs a space and a backspace. */
bool typist_can_use(const keyboard *k);
/* Adds to `sums`. Each phrase gets a space at its end. Letter case, and characters that have no key, are passed over.
 */
bci_status typist_copy(const typist *t, const char *const *phrases, size_t count, spelled *sums, bci_error *err);

/* For `select`. */
size_t attempt_key(const attempt *a, size_t key);
/* Gives a dynamic_stop the trial's frames, which lie end to end, as a free choice. Returns the port at which it passed
 * on a frame. That is in `out`, which needs room for two. */
size_t attempt_stop(const attempt *a, const stage *stop, const stage_work *work, const float *frames, float *out);

#endif
