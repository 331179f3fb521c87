/* Finished jobs, kept as files in the output folder. A subject, a pipeline and a fold have one file, which a newer
 * result replaces. Each arrives by rename and is not synced: one that a crash has cut fails its checksum. */
#ifndef TOOLKIT_RUN_RESULT_CACHE_H
#define TOOLKIT_RUN_RESULT_CACHE_H

#include "toolkit/evaluate/study/study.h"

/* `model` is empty unless the job exports. */
bci_status result_keep(const subject_batch *batch, const fold_job *job, const buffer *model, bci_error *err);
/* Whether a sound cached result of the same fingerprint is there; if so, it fills in the job's results and `model`. */
bool result_reuse(const subject_batch *batch, fold_job *job, buffer *model);
/* Removes the cached results of the pipelines and subjects that this run would score. */
bci_status results_forget(const study *s, bci_error *err);
/* Removes the cached results of pipelines and subjects that the experiment no longer has. */
bci_status results_prune(const study *s, bci_error *err);

#endif
