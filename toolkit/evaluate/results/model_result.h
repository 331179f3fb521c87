/* The result of one pipeline on one subject: its held-out scores, and the model that was exported for that subject. */
#ifndef TOOLKIT_EVALUATE_RESULTS_MODEL_RESULT_H
#define TOOLKIT_EVALUATE_RESULTS_MODEL_RESULT_H

#include "toolkit/evaluate/audit/shortcuts.h"
#include "toolkit/evaluate/fold/rejected.h"
#include "toolkit/evaluate/results/anomalies.h"
#include "toolkit/evaluate/results/performance.h"
#include "toolkit/evaluate/results/text_list.h"
#include "toolkit/evaluate/results/timeline.h"
#include "toolkit/evaluate/study/study.h"

typedef struct model_result {
    performance figures;
    double effective_trials; /* as in `evidence` */
    double chance_limit;     /* guessing scores more than this one time in twenty */
    bool lacks_a_command;    /* it never recognised one of the classes that command something */
    bool filters_out[SHORTCUT_COUNT];
    char timeline[TIMELINE_STEPS + 1];
    anomaly_figures anomalies;
    text_list warnings;     /* of the fitters */
    text_list fold_choices; /* what each fold chose from a grid */
    /* Of the exported model: */
    const char *path;   /* below the output folder */
    const char *choice; /* from a grid, or "" */
    cJSON *stages;      /* its settings */
    cJSON *records;     /* a list of what its fitters recorded, such as training curves */
    rejected_windows rejected[REJECTER_COUNT];
} model_result;

/* The finished jobs of one pipeline on one subject. The folds come first. */
typedef struct pipeline_jobs {
    const subject_batch *batch;
    const fold_job *jobs;
    size_t count;
    const char *stepping_channel; /* what the audit found in this subject, or "" */
} pipeline_jobs;

/* The result lives in `a`, and needs nothing of the batch afterwards. It starts as zeros; free it either way. */
bci_status model_result_of(arena *a, const pipeline_jobs *done, model_result *out, bci_error *err);
void model_result_free(model_result *result);

#endif
