/* All that a study found about one subject. It is computed while the subject's recordings are in memory, and is small
 * enough to keep after they are freed. */
#ifndef TOOLKIT_EVALUATE_RESULTS_SUBJECT_RESULT_H
#define TOOLKIT_EVALUATE_RESULTS_SUBJECT_RESULT_H

#include "toolkit/evaluate/results/class_spectra.h"
#include "toolkit/evaluate/results/model_result.h"

typedef struct session_facts {
    const char *name; /* or NULL */
    double *trials;   /* [class] how many */
} session_facts;

typedef struct recording_facts {
    const char *name;
    char sha256[65];
    text_list warnings; /* its reader's, then those about dead channels */
} recording_facts;

/* Start from {0}, and free it whatever fails. */
typedef struct subject_result {
    arena memory;
    /* From subject_describe: */
    const char *name, *split_by;
    size_t fold_count;
    const cJSON *read;  /* the options that its first recording was read with, or NULL; the corpus owns them */
    const char *reader; /* that recording's format */
    text_list classes;
    session_facts *sessions;
    recording_facts *recordings;
    size_t session_count, recording_count;
    left_out_trials left_out;
    class_spectra spectra;
    finding shortcuts[SHORTCUT_COUNT]; /* none is tried if the audit is left out */
    /* From subject_score: */
    model_result *models; /* [pipeline] */
    size_t model_count;
    /* Only if no other subject is scored: for each pair of pipelines, (1, 0), (2, 0), (2, 1) and so on, the p-value of
     * their difference over the trials. */
    double *pair_p;
} subject_result;

/* Fills in what follows from the recordings of a job's subject alone. Its jobs may run meanwhile. */
bci_status subject_describe(const subject_batch *batch, const fold_job *job, subject_result *out, bci_error *err);
/* After that, and when all of the subject's jobs are done: scores each pipeline. */
bci_status subject_score(const subject_batch *batch, size_t subject_index, subject_result *out, bci_error *err);
void subject_result_free(subject_result *result);

#endif
