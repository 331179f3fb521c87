/* All that a study found: each subject's result, each pipeline over all subjects, the winner and the audit.
 * toolkit/report turns it into a verdict and the report's files. */
#ifndef TOOLKIT_EVALUATE_RESULTS_STUDY_RESULT_H
#define TOOLKIT_EVALUATE_RESULTS_STUDY_RESULT_H

#include "toolkit/evaluate/results/subject_result.h"

/* One pipeline over all subjects. Its result on subject i is subjects[i].models[index]. */
typedef struct pipeline_result {
    const pipeline *pipeline;
    size_t index;
    performance figures;          /* scores are means over subjects, and counts are sums */
    bool intervals_over_subjects; /* with few subjects they are over trials, and hold for those subjects alone */
    size_t subjects_above_chance;
    double corrected_p; /* figures.p, corrected for the number of pipelines */
} pipeline_result;

/* The winner against another pipeline: over subjects, or over trials if there is only one subject. */
typedef struct comparison {
    const pipeline_result *other;
    double lead; /* in merit over subjects; in balanced accuracy over trials */
    double p, corrected_p;
} comparison;

/* One shortcut over all subjects. */
typedef struct audit_result {
    bool tried, found;
    double balanced_accuracy, auc, p;
    text_list subjects;             /* in whom it is strong */
    text_list channels;             /* that step with the label in them */
    text_list unfiltered_pipelines; /* which have no filter that removes it */
} audit_result;

/* It points into its study, which must outlive it. */
typedef struct study_result {
    arena memory;
    const study *study;
    subject_result *subjects; /* those that are scored, in the order of study.ranks */
    size_t subject_count;
    /* From study_result_pool: */
    text_list classes; /* of all subjects */
    pipeline_result *pipelines;
    size_t pipeline_count;
    const pipeline_result *winner; /* NULL if every pipeline is a control */
    comparison *comparisons;
    size_t comparison_count;
    audit_result audit[SHORTCUT_COUNT];
} study_result;

/* Makes an empty result for each scored subject. Free it either way. */
bci_status study_result_new(const study *s, study_result *out, bci_error *err);
/* When every subject is described and scored: computes the rest. */
bci_status study_result_pool(study_result *result, bci_error *err);
void study_result_free(study_result *result);

/* Steps of study_result_pool. */
bci_status pool_pipeline(study_result *result, pipeline_result *pooled, bci_error *err);
bci_status pool_shortcut(study_result *result, shortcut kind, bci_error *err);

#endif
