/* Tells a lasting fault from a passing excess, by a cumulative sum (Page, Biometrika 41, 1954) with a ceiling. */
#ifndef CORE_ENGINE_GUARD_EVIDENCE_H
#define CORE_ENGINE_GUARD_EVIDENCE_H

#include <stdbool.h>

/* Starts as zeros. */
typedef struct fault_evidence {
    float sum;
    bool alarm;
} fault_evidence;

/* `excess` is how far a block lies beyond a limit, in logarithms; it is negative within the limit. A block counts for
 * at most 1 either way, which it does from an excess of 0.5, so the alarm takes at least `blocks` to start. It ends
 * when the sum is back at 0. */
static inline bool evidence_add(fault_evidence *e, float excess, float blocks) {
    float sum = e->sum + (excess > 0.5F ? 1 : excess > -0.5F ? 2 * excess : -1), ceiling = blocks + 2;
    e->sum = sum > ceiling ? ceiling : sum > 0 ? sum : 0;
    e->alarm = e->sum >= blocks || (e->alarm && e->sum > 0);
    return e->alarm;
}

#endif
