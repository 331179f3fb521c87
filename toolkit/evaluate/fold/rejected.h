/* Counts what the stages that reject artefacts do to a subject's trials, so that the report can say it. */
#ifndef TOOLKIT_EVALUATE_FOLD_REJECTED_H
#define TOOLKIT_EVALUATE_FOLD_REJECTED_H

#include "toolkit/evaluate/fold/fold_runner.h"

typedef enum rejecter { REJECTER_DROP_ARTEFACTS, REJECTER_REJECT_CHANNELS, REJECTER_COUNT } rejecter;

/* Summed over the stages of one kind in a pipeline. Both are 0 if it has none. */
typedef struct rejected_windows {
    size_t rejected; /* left out of training, or with a channel zeroed */
    size_t seen;
} rejected_windows;

/* The stage's name. */
const char *rejecter_name(rejecter kind);
/* Adds the counts of the pipeline that ends in `last` to a job's notes, which are kept with its result. */
bci_status rejected_note(fold_runner *runner, fold_node last, cJSON *notes, bci_error *err);
/* False if `note` is another kind of note. */
bool rejected_read(const cJSON *note, rejected_windows counts[REJECTER_COUNT]);

#endif
