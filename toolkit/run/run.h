/* Running an experiment, from opening its data to writing its report and models. */
#ifndef TOOLKIT_RUN_RUN_H
#define TOOLKIT_RUN_RUN_H

#include "toolkit/run/thread_pool.h"

/* bci_experiment_run for an experiment that is already read. The report is the caller's to delete. */
bci_status study_run(experiment *e, const bci_run_options *options, cJSON **report, study_tally *tally, bci_error *err);
/* Counts the subjects that such a run would score, and finds the mistakes that show before anything is trained.
 * With `fresh` it removes their cached results, or the run that merges the shards would take them up. */
bci_status study_survey(experiment *e, const bci_run_options *options, size_t *subject_count, bci_error *err);

#endif
