/* Spreading the jobs of a study over threads. */
#ifndef TOOLKIT_RUN_THREAD_POOL_H
#define TOOLKIT_RUN_THREAD_POOL_H

#include "toolkit/evaluate/results/subject_result.h"

typedef struct study_tally {
    size_t jobs, reused;
} study_tally;

/* Does every job of the study, or of its shard, on its threads. Unless it is a shard, it fills in
 * results[rank] for each scored subject. */
bci_status study_work(const study *s, subject_result *results, study_tally *tally, bci_error *err);

#endif
