/* For stages that see a covariance from a reference M, through its whitener M^-1/2. */
#ifndef CORE_ENGINE_MATRICES_WHITEN_H
#define CORE_ENGINE_MATRICES_WHITEN_H

#include "core/engine/matrices/spd.h"
#include "core/engine/stage.h"

/* Makes s->data the tensor "whitener", which stacks `count` matrices, and asks for the scratch that the others use. */
bci_status whiten_setup(stage *s, size_t count, bci_error *err);
/* The work space in the scratch, which starts with one free matrix. */
spd whiten_space(const stage *s, void *scratch);
/* whitener in whitener, in that matrix. */
double *whiten(const stage *s, const double *whitener, const float *in, void *scratch);
/* The affine-invariant distance from the reference to `in`. */
double whiten_distance(const stage *s, const double *whitener, const float *in, void *scratch);

#endif
