/* A list of layers over flat parameters, and the running of it. It knows nothing of stages; stored.h does. */
#ifndef CORE_ENGINE_NETWORK_NETWORK_H
#define CORE_ENGINE_NETWORK_NETWORK_H

#include "core/engine/network/layer.h"

enum { MAX_LAYERS = 64 };

typedef struct network {
    layer *layers; /* [layer_count] the last is the dense output layer */
    size_t layer_count;
    extent in, out;
    kernel_level level;
    float *parameters; /* [parameter_count] zero at first */
    size_t parameter_count;
    /* Floats for each window of a batch: */
    size_t widest;       /* the most values between two layers */
    size_t scratch_size; /* for network_run */
    size_t state_size;
} network;

/* Checks a JSON list of layers against the input, filling in their defaults, and adds a dense layer of `outputs` units.
 * An error names the layer. */
bci_status network_plan(arena *a, cJSON *layers, extent in, size_t outputs, kernel_level level, network *n,
                        bci_error *err);
/* Call after the parameters have changed. */
void network_pack(const network *n);
/* Runs the input [steps][batch][in.width] that stands at the start of scratch[batch * scratch_size], and returns the
 * output, which is also in there. state[batch][state_size] carries on from call to call, or is NULL. */
float *network_run(const network *n, size_t steps, size_t batch, float *state, float *scratch);

#endif
