/* The parts that report.json is made of; docs/reports.md lists the fields. Private to this folder. */
#ifndef TOOLKIT_REPORT_PARTS_H
#define TOOLKIT_REPORT_PARTS_H

#include "toolkit/evaluate/study/study.h"
#include "toolkit/report/fields.h"

enum { RELIABILITY_BINS = 10 };

/* One pipeline on one subject. */
typedef struct outcome {
    const subject_batch *batch;
    const fold_job *jobs; /* its folds come first */
    size_t job_count;
    predictions tested, shuffled;
} outcome;

/* Sums over the decisions, so that subjects add up. */
typedef struct reliability {
    double decisions[RELIABILITY_BINS], confidence[RELIABILITY_BINS], hits[RELIABILITY_BINS], squared_error;
} reliability;

bci_status put_outcome(writer *w, cJSON *to, const outcome *o, bci_error *err);
/* What is drawn from single decisions: calibration, the timeline and alarms. */
void put_decisions(writer *w, cJSON *to, const outcome *o);
/* counts[class][class + 1], and the scores of each class that follow from them. */
void put_confusion(writer *w, cJSON *to, const double *counts, size_t classes);
void put_calibration(writer *w, cJSON *to, const reliability *r);
void put_live(writer *w, cJSON *to, const live_tally *tally);
/* Adds a fold's closed-loop sums, which may be NULL, to those of `to`. */
void put_task_sums(writer *w, cJSON *to, const cJSON *sums);
/* Pools those sums over subjects, and adds the figures that follow from them. */
void put_task_figures(writer *w, cJSON *report);
/* Adds a sentence on the task to the verdict's lines, if the task has one figure that decides. */
void put_task_verdict(writer *w, cJSON *lines, const cJSON *report);
/* The spectrum of each class of a subject, and its power at each electrode. */
bci_status put_spectra(writer *w, cJSON *to, const cohort *c, size_t owner, bci_error *err);

/* Adds to a pipeline what its "subjects" come to together. `people` are the report's "subjects". */
void put_pooled(writer *w, cJSON *entry, const cJSON *people, const cJSON *classes);
/* The mean of balanced accuracy and AUC, by which pipelines are ranked. */
double merit_at(const cJSON *entry);

/* The audit of one subject, and for each of its pipelines the shortcuts that its filters remove. */
bci_status put_shortcuts(writer *w, cJSON *to, const subject_batch *s, const split *folds, bci_error *err);
void put_filtered(writer *w, cJSON *to, const outcome *o);
/* These three add to a report whose other fields are complete, in this order. */
void put_audit(writer *w, cJSON *report);
void put_warnings(writer *w, cJSON *report);
void put_verdict(writer *w, cJSON *report);

#endif
