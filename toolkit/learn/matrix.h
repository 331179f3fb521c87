/* Linear algebra for fitters, on row-major doubles, through BLAS and LAPACK. */
#ifndef TOOLKIT_LEARN_MATRIX_H
#define TOOLKIT_LEARN_MATRIX_H

#include "toolkit/learn/fitter.h"

/* Keeps BLAS on the calling thread: a sum split between threads would round differently for each count of them. */
void matrix_use_one_thread(void);
/* Undoes one such call. After the last, BLAS has as many threads as before the first. */
void matrix_restore_threads(void);

/* s = (1 - shrinkage) s + shrinkage trace(s) / n I, kept just positive definite even if s is 0. */
void matrix_shrink(double *s, size_t n, double shrinkage);
/* Replaces each row of rows[count][n] by its product with the inverse of the positive definite s, which is destroyed.
 */
bci_status matrix_solve(double *s, size_t n, double *rows, size_t count, bci_error *err);
/* Solves a v = value b v for a symmetric a and a positive definite b, which is destroyed. The values rise; row i of `a`
 * becomes the vector of value i, with v' b v = 1 and its largest entry positive. */
bci_status matrix_generalised_eigen(double *a, double *b, size_t n, double *values, bci_error *err);

/* The affine-invariant mean[n][n] of the job's covariances of one class, or of all for -1, raised to `exponent`. */
bci_status riemann_mean(const fit_job *job, int label, double exponent, double *mean, bci_error *err);

#endif
