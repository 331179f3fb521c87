/* One run of an experiment. Its work is cut into jobs, each a subject, a pipeline and a fold, that share nothing but
 * their cohort's node cache; so the results do not depend on which thread does which, or when. */
#ifndef TOOLKIT_EVALUATE_STUDY_STUDY_H
#define TOOLKIT_EVALUATE_STUDY_STUDY_H

#include "toolkit/evaluate/fold/live_score.h"
#include "toolkit/evaluate/metrics/predictions.h"
#include "toolkit/evaluate/study/fingerprint.h"
#include "toolkit/evaluate/tasks/task.h"

#include <bci/experiment.h>

typedef struct study {
    arena memory;
    const experiment *experiment;
    const bci_run_options *options;
    corpus *corpus;
    const key_table *keys; /* or NULL */
    subject *subjects;
    size_t subject_count, scored_count;
    size_t *ranks; /* [subject] its place among those that are scored */
    bool together; /* one cohort holds all subjects */
    bool audit;
    fingerprint fingerprint;
    const char *out, *staging, *checkpoints, *result_folder; /* folders */
    const char **model_names;                                /* [subject] see model_names.h */
} study;

typedef enum job_kind {
    JOB_FOLD,
    JOB_SHUFFLED, /* a fold of the audit's leaky split */
    JOB_EXPORT    /* fits on all trials and writes the model */
} job_kind;

typedef struct fold_job {
    job_kind kind;
    size_t subject;  /* of the study */
    size_t pipeline; /* of the experiment */
    size_t index;    /* of the fold */
    const split *split;
    bool exports; /* JOB_EXPORT, or the only fold of a fixed split: then the very model that was scored is exported */
    /* Results, which run/result_cache.c keeps: */
    predictions predictions;
    predictions singles; /* where those are means over trials, the decisions that they are the means of */
    live_tally live;
    task_sums sums; /* of the experiment's closed-loop task */
    const candidate *chosen;
    cJSON *notes;   /* a list of what fitters warned of (texts) and recorded (objects) */
    size_t bytes;   /* of the model */
    double seconds; /* the processor time that the model takes for a decision; NaN where it was not measured */
    bool reused;    /* they come from an earlier run */
} fold_job;

typedef struct planned_pipeline {
    candidate *candidates;
    size_t count;
    fingerprint fingerprint; /* from before any of its files was read */
} planned_pipeline;

/* A cohort, its plan and its jobs. */
typedef struct subject_batch {
    arena memory;
    const study *study;
    size_t first_subject, subject_count;
    cohort cohort;
    fingerprint fingerprint;
    plan plan;
    planned_pipeline *pipelines; /* [pipeline] */
    node_cache cache;
    fold_job *jobs; /* each subject's are together, by pipeline, kind and fold; in a shard, only its own */
    size_t job_count;
} subject_batch;

/* Loads on up to `threads` threads. Close it either way. */
bci_status batch_open(const study *s, size_t first_subject, size_t threads, subject_batch *out, bci_error *err);
void batch_close(subject_batch *batch);

/* Does the job, and appends its model to `model` if it exports one. `outer.progress` is told of long fits; its other
 * members are not used. */
bci_status job_compute(const subject_batch *batch, fold_job *job, fit_watcher outer, buffer *model, bci_error *err);
void job_free(fold_job *job);

/* Whether this run has a part in a subject: it is scored, and not left to other shards. */
bool study_takes(const study *s, size_t subject_index);

/* The path of a model below the output folder, or NULL if memory runs out. */
char *study_model_path(arena *a, const study *s, const fold_job *job);

#endif
