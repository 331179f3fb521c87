/* Fitting a stage. A fitter is a file in this folder, named as its twin in core/engine/stages/, that defines
 * `const fitter fitter_NAME`; the build collects them into fitter_table. It sees training frames only, which the engine
 * made, and gives its stage tensors. It runs on one thread, beside others, and the same job must give the same bits. */
#ifndef TOOLKIT_LEARN_FITTER_H
#define TOOLKIT_LEARN_FITTER_H

#include "core/base/random.h"
#include "core/engine/stage.h"

/* What a fitter may tell or ask the run. Any member may be NULL. */
typedef struct fit_watcher {
    /* A sentence for the report and the terminal: "FastICA did not converge; the signal is passed on". */
    void (*warn)(void *context, const char *text);
    /* Takes an object for the report (loss by epoch, say) and deletes it later. */
    void (*record)(void *context, cJSON *facts);
    /* For long fits: a short status ("epoch 3 of 8, loss 0.41") and the share done. False asks the fitter to stop. */
    bool (*progress)(void *context, const char *text, double done);
    void *context;
} fit_watcher;

typedef struct fit_job {
    stage *stage;     /* with its settings, inputs and classes, not yet set up */
    arena *memory;    /* for scratch; freed after the fit */
    size_t count;     /* at least 1 */
    size_t size;      /* floats in a frame; for a join, in all its inputs' frames laid end to end */
    const float **x;  /* [count] frames in order of time. Windows may overlap in memory. */
    const int *y;     /* [count] classes. For a FIT_LABELS stage each occurs; otherwise -1 stands for none. */
    const int *trial; /* [count] from 0 and below trial_count; a validation split must keep a trial's frames together */
    const bool *copy; /* [count] true for a frame that was augmented or oversampled */
    size_t trial_count;
    uint64_t seed;
    const bool *pooled;     /* [count] true for a frame of another subject; NULL if there is none */
    const char *beside;     /* the experiment file, for path_beside; NULL for the working folder */
    const char *checkpoint; /* a path of its own where a long fit may keep its state, or NULL */
    uint64_t build;         /* state that was kept under another value of this is not taken up */
    bool fresh;             /* nor is any, if this is set */
    fit_watcher watcher;
    const struct decision_trace *trace; /* for FIT_TRACE, which gets no frames otherwise */
} fit_job;

enum {
    FIT_LABELS = 1,   /* it needs the classes */
    FIT_HELD_OUT = 2, /* its frames come from earlier stages that were fitted without them, in inner folds */
    FIT_NO_FRAMES =
        4,            /* its tensors follow from its settings and channels, so it gets no frames and serves all folds */
    FIT_TRACE = 8,    /* it gets the sliding decisions of the inner folds, as a trace for the flight of rl/course.h */
    FIT_ALL_TIME = 16 /* it gets the subject's own training trials of any label and the time between them; maybe none */
};

typedef struct fitter {
    const stage_type *type;
    unsigned needs;
    bci_status (*fit)(const fit_job *job, bci_error *err);
    /* If not NULL, overrides `needs` from the settings. */
    unsigned (*needs_for)(const cJSON *settings);
} fitter;

/* Ends with NULL. */
extern const fitter *const fitter_table[];
/* NULL for a stage that learns nothing. */
const fitter *fitter_of(const stage_type *type);

/* Fits job->stage, checks that its tensors are finite, and sets it up. */
bci_status fit_stage(const fitter *f, const fit_job *job, bci_error *err);

/* For fitters. */
/* Adds a float32 tensor from doubles. */
bci_status fit_put(const fit_job *job, const char *name, const double *values, size_t rows, size_t cols,
                   bci_error *err);
/* counts[class] = its frames. */
void fit_class_counts(const fit_job *job, size_t *counts);
/* weights[class] from the setting CLASS_WEIGHTS_SETTING. */
bci_status fit_class_weights(const fit_job *job, double *weights, bci_error *err);
/* mean[size] of the frames of one class, or of all for -1. */
void fit_mean(const fit_job *job, int label, double *mean);
void fit_warn(const fit_job *job, const char *text);

#endif
