/* Symmetric FastICA with the log cosh contrast: Hyvärinen, IEEE Transactions on Neural Networks 10(3), 1999. */
#ifndef TOOLKIT_LEARN_FIT_FASTICA_H
#define TOOLKIT_LEARN_FIT_FASTICA_H

#include "toolkit/learn/fitter.h"

typedef struct components {
    size_t count; /* at most the rank of the samples, which may be 0 */
    bool converged;
    double *filters;  /* [count][channel]: each gives a source of variance 1 */
    double *patterns; /* [count][channel]: what a source adds to the channels */
} components;

/* Unmixes x[samples][channels], whose columns have the mean 0, into at most `most` components in the job's memory. */
bci_status fastica(const fit_job *job, const double *x, size_t samples, size_t channels, size_t most, size_t iterations,
                   components *found, bci_error *err);

#endif
