/* Moves a network's weights into its stage, and out of a model file. engine/network/stored.h gives the tensors. */
#ifndef TOOLKIT_LEARN_NN_WEIGHTS_H
#define TOOLKIT_LEARN_NN_WEIGHTS_H

#include "core/engine/network/stored.h"
#include "toolkit/learn/fitter.h"

/* Adds the scaling and every block as tensors, with the weights rounded to `bits`: 32, 16 or 8. */
bci_status weights_store(stage *s, const stored_network *n, size_t bits, bci_error *err);

/* Takes the scaling and the layers from the model that the setting "from" names, and cuts the setting down to the
 * file's name. *loaded is the number of layers: all, or all but the output layer if the classes or values differ. */
bci_status weights_from_model(const fit_job *job, stored_network *n, size_t *loaded, bci_error *err);

#endif
