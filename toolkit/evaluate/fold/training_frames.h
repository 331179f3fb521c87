/* Choosing the frames that a stage is fitted on. This is the one place where frames reach a fitter. */
#ifndef TOOLKIT_EVALUATE_FOLD_TRAINING_FRAMES_H
#define TOOLKIT_EVALUATE_FOLD_TRAINING_FRAMES_H

#include "toolkit/evaluate/fold/fold_runner.h"

/* For a node that is fitted "per" session or subject, the group whose fit serves a member; -1 for the fit of all. */
long training_group(const cohort *c, fold_node p, size_t member_index);

/* Fills in the job's frames: those of training trials that share no sample with a test frame or a test trial. */
bci_status training_frames_gather(fold_runner *b, fold_node p, long group, fit_job *job, bci_error *err);

/* Whether any trial of a member has a bit set in `masks`. */
bool member_has(const cohort *c, size_t member_index, const uint64_t *masks);

#endif
