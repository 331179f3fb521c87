/* The simulated flight. Its pilot is a trace of a decoder's held-out decisions, in their order in time.
 *
 * The trace is a row of stretches. On the stretch of a trial whose class moves, a target lies `distance` seconds of
 * flight away in that class's direction; every second flown another way has to be flown back, and the target is missed
 * if the stretch ends first. On other stretches the pilot wants to hold still. False moves are counted as false
 * commands are (live_score.h).
 */
#ifndef TOOLKIT_LEARN_RL_COURSE_H
#define TOOLKIT_LEARN_RL_COURSE_H

#include "core/base/buffer.h"
#include "core/engine/commands.h"

enum { INTENT_STILL = -1 };

/* What the pilot means at one frame. */
typedef struct trace_step {
    int intent;          /* a class, or INTENT_STILL */
    bool begins_stretch; /* true for the first of a trace */
    bool after_gap;      /* rules start afresh; likewise */
    float waited;        /* where a stretch begins: the seconds of it that the trace lacks */
} trace_step;

typedef struct decision_trace {
    buffer steps, frames;
    size_t frame_size, class_count;
    double period; /* seconds between frames */
    double span;   /* seconds of signal behind each, for which the command of the stretch before is not yet false */
    double distance;
    class_roles roles;
} decision_trace;

static inline size_t trace_length(const decision_trace *t) {
    return t->steps.size / sizeof(trace_step);
}

static inline const trace_step *trace_intent(const decision_trace *t, size_t index) {
    return (const trace_step *)t->steps.data + index;
}

static inline const float *trace_frame(const decision_trace *t, size_t index) {
    return (const float *)t->frames.data + index * t->frame_size;
}

/* Two views of a trace, which meet at the first stretch that begins after `share` of it. The second may be empty. */
void trace_cut(const decision_trace *t, double share, decision_trace *first, decision_trace *second);
void trace_free(decision_trace *t);

/* Sums, so that folds add up. */
typedef struct course_tally {
    double seconds;  /* flown */
    double chasing;  /* seconds with a target ahead, also on stretches that end in a miss */
    double progress; /* towards targets, in distances */
    double targets, reached, false_moves, false_seconds;
    double meant, obeyed; /* seconds in which the pilot means to move, and those of them with the right command */
    double beyond;        /* distances flown the right way after the target */
} course_tally;

/* Starts as zeros. */
typedef struct flight {
    course_tally tally;
    int intent, intent_before, command, wrong; /* each is a class + 1, or 0 */
    double speed;
    double to_go, on_stretch, on_wrong; /* seconds */
} flight;

/* Flies frame `index` of the trace as a rule answered it, in a frame of `size` values. If the rule `steers`, its
 * largest value is the speed. */
void flight_step(flight *f, const decision_trace *t, size_t index, const float *answer, size_t size, bool steers);
/* Flies a whole trace through rules[count], which are set up, and adds to the tally. */
bci_status course_fly(const decision_trace *t, const stage *const *rules, size_t count, course_tally *tally,
                      bci_error *err);

double course_false_per_minute(const course_tally *tally);
/* The smaller excess over a budget of false moves a minute wins, and then the fewer seconds for each target reached. */
bool course_is_better(const course_tally *a, const course_tally *b, double budget);

#endif
