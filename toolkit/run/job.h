#ifndef TOOLKIT_RUN_JOB_H
#define TOOLKIT_RUN_JOB_H

#include "toolkit/evaluate/study/study.h"

/* Reuses the job's cached result, or computes and caches it, and puts its model among the run's outputs. `outer` is as
 * for job_compute. */
bci_status job_run(const subject_batch *batch, fold_job *job, fit_watcher outer, bci_error *err);

#endif
