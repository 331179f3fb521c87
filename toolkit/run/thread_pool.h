/* Spreading the jobs of a study over threads. */
#ifndef TOOLKIT_RUN_THREAD_POOL_H
#define TOOLKIT_RUN_THREAD_POOL_H

#include "toolkit/evaluate/study/study.h"

typedef struct study_tally {
    size_t jobs, reused;
} study_tally;

/* Does every job of the study, or of its shard, on its threads. */
bci_status study_work(const study *s, study_tally *tally, bci_error *err);

#endif
