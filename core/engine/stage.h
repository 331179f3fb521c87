/* A stage is a file in stages/ that defines `const stage_type stage_NAME`; the build collects them into stage_table.
 * If it learns, its twin in toolkit/learn/fit/ gives it tensors before setup. Training, scoring and live use all run it
 * through the functions at the end of this header. */
#ifndef CORE_ENGINE_STAGE_H
#define CORE_ENGINE_STAGE_H

#include "core/base/settings.h"
#include "core/base/signal_rules.h"
#include "core/engine/frame.h"
#include "core/engine/kernels/kernels.h"
#include "core/engine/tensor.h"

#include <bci/engine.h>

enum { MAX_PORTS = 256 };

/* The most memory that one stage may ask for as state or as scratch. */
#define MAX_STAGE_BYTES ((size_t)1 << 30)

enum {
    STAGE_KEEPS_STATE = 1, /* its state outlasts gaps */
    STAGE_VIEWS = 2,       /* each frame that it pushes is a stretch of its input frames */
    STAGE_JOINS = 4,       /* it takes branches */
    STAGE_GATE = 8,        /* `combine` follows its first input even while others have nothing recent (NULL) */
    STAGE_CONTROL = 16     /* a control classifier: reports mark it, and it may not arm a drone */
};

typedef struct stage stage;

/* The memory of one running stage, aligned to ARENA_ALIGNMENT. */
typedef struct stage_work {
    void *state;   /* [state_size] zero at the start, and for `step` after each gap */
    void *scratch; /* [scratch_size] holds nothing from call to call */
} stage_work;

/* A stage has one of the four running verbs, except that `map` and `step` may go together (a filter for windows and for
 * signals): `step` is used if setup asked for state. They must not allocate, fail, or write to the stage, and each
 * frame's result must not depend on `count`. Frames have no alignment, and `in` and `out` do not overlap. */
typedef struct stage_type {
    const char *name;
    const char *
        group; /* the heading in the reference: Signal, Windows, Features, Decoders, Anomalies, Joins, Rules or Guard */
    const char *summary;
    const setting *settings; /* may be NULL */
    unsigned takes;          /* frame kinds */
    frame_kind gives;        /* 0 for the kind that it takes */
    unsigned flags;

    /* Checks the settings against s->in, fetches the tensors and prepares s->data. It trusts neither, as both may come
     * from a damaged file. s->out starts as the first input's shape, or as one row without names if the kind changes;
     * its cols start as right for scores, probabilities and decisions. */
    bci_status (*setup)(stage *s, bci_error *err);

    /* One frame to one frame, remembering nothing. */
    void (*map)(const stage *s, const float *in, float *out, void *scratch);
    /* `count` frames with no gap between them to as many frames. */
    void (*step)(const stage *s, const stage_work *work, const frame_head *heads, const float *in, float *out,
                 size_t count);
    /* One frame of each input to one frame. The engine pairs them by marker or by time (align.h). */
    void (*combine)(const stage *s, const float *const *in, float *out, void *scratch);
    /* Takes a frame and appends any number up to out.burst, with the time of `head`. It handles gaps (head->first) by
     * itself. Frames come in order of time; at equal times, from the last port to the first. */
    void (*push)(const stage *s, const stage_work *work, size_t port, const frame_head *head, const float *in,
                 frame_list *out);
    /* Beside `push`, if it locks to markers: called before the first frame that is not older than the marker. */
    void (*mark)(const stage *s, const stage_work *work, double time, int32_t marker);
    /* Beside `push`, if it spells: called with `mark` for a free choice. `typed` is as for bci_stream_select. */
    void (*choose)(const stage *s, const stage_work *work, int32_t marker, const char *typed);
} stage_type;

struct stage {
    arena memory; /* for whatever setup prepares */
    const stage_type *type;
    cJSON *settings; /* checked, with the defaults filled in */
    kernel_level level;
    const shape *in; /* [in_count] */
    size_t in_count;
    size_t class_count;
    const char *const *classes; /* [class_count] */
    tensor *tensors;
    size_t tensor_count;
    struct stage_resource *resources;
    /* Set by setup: */
    shape out;
    size_t state_size, scratch_size;
    double delay; /* seconds by which its output lags what it describes */
    void *data;
};

/* Ends with NULL. */
extern const stage_type *const stage_table[];
const stage_type *stage_type_named(const char *name);
/* "a signal", "windows", ...; for several kinds, the first. */
const char *kind_name(unsigned kind);
bci_status stage_check_kind(const stage_type *type, frame_kind kind, bci_error *err);

/* Copies and checks the settings (which may be NULL) and the shapes. The names in `in` and `classes` are borrowed. */
bci_status stage_new(const stage_type *type, const cJSON *settings, const shape *in, size_t in_count,
                     const char *const *classes, size_t class_count, stage **out, bci_error *err);
/* Adds a zeroed tensor and returns its values, or NULL if memory runs out. */
void *stage_add_tensor(stage *s, const char *name, tensor_type type, size_t rows, size_t cols);
/* Adds a tensor whose name and values outlive the stage. */
bci_status stage_lend_tensor(stage *s, tensor t, bci_error *err);
bci_status stage_setup(stage *s, bci_error *err);
void stage_free(stage *s);

/* For setup. */
/* A zeroed struct as s->data, or NULL if memory runs out. */
#define STAGE_DATA(s, type) ((type *)((s)->data = ARENA_NEW(&(s)->memory, type, 1)))
/* For a stage whose only data is one setting: keeps it for stage_number. */
bci_status stage_keep_number(stage *s, const char *name, bci_error *err);
static inline double stage_number(const stage *s) {
    return *(const double *)s->data;
}
/* The named tensor's values, if it has just this type and shape; otherwise NULL and an error (BCI_ERROR_INPUT). */
const void *stage_tensor(const stage *s, const char *name, tensor_type type, size_t rows, size_t cols, bci_error *err);
/* The named tensor, for a shape that fitting chose; an empty one if there is none. */
const tensor *stage_find_tensor(const stage *s, const char *name);
/* Has `release(resource)` called when the stage is freed, or at once if this fails. */
bci_status stage_own(stage *s, void *resource, void (*release)(void *), bci_error *err);

/* Running a stage that is set up. */
bci_status stage_work_new(arena *a, const stage *s, stage_work *work, bci_error *err);
/* True if frames go through stage_push, false if through stage_run. */
bool stage_paces(const stage *s);
/* `count` frames, which may span gaps, to as many frames with the same heads. */
void stage_run(const stage *s, const stage_work *work, const frame_head *heads, const float *in, float *out,
               size_t count);
void stage_push(const stage *s, const stage_work *work, size_t port, const frame_head *head, const float *in,
                frame_list *out);
/* For `push`: appends a frame and returns the place for its values. */
float *stage_emit(const stage *s, frame_list *out, frame_head head);

#endif
