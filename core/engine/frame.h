/* What flows between stages: frames, each a float matrix [rows][cols] with a head. Windows are [sample][channel], so a
 * window is a plain stretch of its signal and vector code runs across channels. */
#ifndef CORE_ENGINE_FRAME_H
#define CORE_ENGINE_FRAME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum frame_kind {
    KIND_SIGNAL = 1,                           /* [1][channel]: one sample */
    KIND_WINDOW = 2,                           /* [sample][channel], or [step][feature] */
    KIND_COVARIANCE = 4,                       /* [n][n], symmetric and positive definite */
    KIND_FEATURES = 8,                         /* [1][feature] */
    KIND_SCORES = 16,                          /* [1][class]: higher is likelier, on any scale */
    KIND_PROBABILITIES = 32,                   /* [1][class, then regression values] */
    KIND_DECISION = 64,                        /* [1][the DECISION_ fields, then as KIND_PROBABILITIES] */
    KIND_ANOMALY = 128,                        /* [1][1]: higher is stranger */
    KIND_VECTOR = KIND_SIGNAL | KIND_FEATURES, /* for stage_type.takes */
    KIND_SAMPLES = KIND_SIGNAL | KIND_WINDOW
} frame_kind;

enum {
    DECISION_LABEL,      /* the class, or -1 */
    DECISION_REASON,     /* a bci_reason */
    DECISION_GATE_SCORE, /* both 0 without a gate */
    DECISION_GATE_THRESHOLD,
    DECISION_FIELDS
};

enum { MAX_FRAME_VALUES = 1 << 24 };

typedef struct shape {
    frame_kind kind;
    size_t rows, cols;
    double rate;              /* of the samples in a signal or window, in Hz */
    double frame_rate;        /* frames per second; 0 if they are locked to markers */
    size_t burst;             /* the most frames that one input sample can bring */
    const char *const *names; /* [cols] channel names, or NULL where columns are no longer channels */
} shape;

static inline size_t shape_size(const shape *s) {
    return s->rows * s->cols;
}

typedef struct frame_head {
    double time;    /* of the input sample that completed the frame */
    double since;   /* of the oldest sample in its window */
    int32_t marker; /* the number of the marker that it is locked to, or -1 */
    bool first;     /* the first frame of a recording, or the first after a gap */
    bool spoilt;    /* not to be trained on; the engine only carries it along */
    /* Samples that stand in for lost ones (bridge.h) bear the time of the sample after them, and their own in `since`.
     */
    bool filled;   /* it is such a sample */
    uint8_t ahead; /* how many more input samples come with the same time */
} frame_head;

/* The order in which frames are made. */
static inline bool frame_is_before(const frame_head *a, const frame_head *b) {
    return a->time < b->time || (a->time == b->time && a->ahead > b->ahead);
}

/* When a frame would have come if no sample had been lost. */
static inline double frame_due(const frame_head *head) {
    return head->filled ? head->since : head->time;
}

/* Where a stage that sets its own pace appends its frames. There is room for shape.burst of them. */
typedef struct frame_list {
    size_t count;
    frame_head *heads;
    float *values; /* NULL asks a STAGE_VIEWS stage for `lags` in place of copies */
    size_t *lags;  /* how many input frames before the newest one each frame starts */
} frame_list;

#endif
