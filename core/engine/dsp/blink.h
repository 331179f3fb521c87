/* Finds eye blinks in the raw samples of one frontal channel: a swing beyond a threshold that comes back within half a
 * second. A step, as from a glance or a slipping electrode, does not come back and is no blink. */
#ifndef CORE_ENGINE_DSP_BLINK_H
#define CORE_ENGINE_DSP_BLINK_H

#include <stdbool.h>

typedef struct blink_rule {
    double rate;
    double threshold; /* in the unit of the samples; 75 suits microvolts; negative where blinks point down */
    double gap;       /* the most seconds from one blink's end to the next one's in a double blink; 0.7 suits */
} blink_rule;

/* Zero it at the start and after a gap in the signal. */
typedef struct blink_state {
    bool started;
    double smooth, resting;
    double raised;  /* seconds that the present swing has lasted, or 0 */
    double pairing; /* seconds left for a second blink */
} blink_state;

/* The two blinks of a pair give BLINK_SINGLE, then BLINK_DOUBLE. A third starts anew. */
typedef enum blink_event { BLINK_NONE, BLINK_SINGLE, BLINK_DOUBLE } blink_event;

/* Takes the next sample, which is finite, and tells whether a blink ends with it. */
blink_event blink_feed(const blink_rule *rule, blink_state *state, double sample);

#endif
