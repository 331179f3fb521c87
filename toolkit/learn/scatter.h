/* The covariance of features within their classes, for discriminants and distances. */
#ifndef TOOLKIT_LEARN_SCATTER_H
#define TOOLKIT_LEARN_SCATTER_H

#include "toolkit/learn/fitter.h"

enum { MAX_SCATTER_FEATURES = 8192 };

/* *scatter = the covariance [size][size], in the job's memory, of the frames about means[class][size], or about
 * means[0] if not `by_class`. It is shrunk as the stage's setting "shrinkage" says: a number, or "ledoit_wolf". */
bci_status scatter_fit(const fit_job *job, const double *means, bool by_class, double **scatter, bci_error *err);

/* Gives a linear stage the discriminant of classes with these means and this scatter, which is destroyed. The priors
 * are the classes' shares of the frames, times the class weights. */
bci_status scatter_discriminant(const fit_job *job, const double *means, double *scatter, bci_error *err);

#endif
