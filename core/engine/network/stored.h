/* A network as a stage holds it. The tensors "offset" and "scale" standardise its input. Each block is a tensor named
 * like "layer2.weights"; weights may be F16, or I8 with a factor for each column in "layer2.weights.scale". They are
 * widened on loading, so the arithmetic is float32 for all. */
#ifndef CORE_ENGINE_NETWORK_STORED_H
#define CORE_ENGINE_NETWORK_STORED_H

#include "core/engine/network/network.h"
#include "core/engine/stage.h"

/* The settings of every stage that is trained as a network. */
/* clang-format off */
#define ZSCORE_SETTING \
    {"zscore", SETTING_BOOL, "true", "standardise each input column; the scaling is kept with the weights"}
#define TRAINING_SETTINGS(epochs, batch, validation, patience) \
    {"epochs", SETTING_INTEGER, epochs, "the most passes over the training frames", 0, 1e5}, \
    {"batch", SETTING_INTEGER, batch, "frames in each step of Adam", 1, 4096}, \
    {"rate", SETTING_NUMBER, "0.001", "the learning rate", 1e-9, 1e3}, \
    {"schedule", SETTING_TEXT, "\"constant\"", \
     "cosine warms the rate up and lowers it to 0; exponential, to a hundredth", 0, 0, "constant|cosine|exponential"}, \
    {"weight_decay", SETTING_NUMBER, "0", "decoupled weight decay, as in AdamW", 0, 100}, \
    {"clip", SETTING_NUMBER, "5", "the largest norm of a batch's gradient; 0 for any", 0, 1e9}, \
    {"validation", SETTING_NUMBER, validation, \
     "the share of trials held out to choose the epoch and the start", 0, 0.5}, \
    {"patience", SETTING_INTEGER, patience, "stop after this many epochs without a lower validation loss", 1, 1e5}, \
    {"starts", SETTING_INTEGER, "1", "train from this many random starts and keep the best", 1, 1000}, \
    {"augment", SETTING_OBJECT, NULL, "changes drawn afresh in each epoch, set as in the augment stage"}, \
    {"from", SETTING_TEXT, NULL, "a model file, relative to the experiment, whose network is fine-tuned"}, \
    {"tune_epochs", SETTING_INTEGER, "10", \
     "in a pooled pipeline: epochs on the person's own frames, after the others'", 0, 1e5}, \
    {"tune_rate", SETTING_NUMBER, NULL, "the learning rate of those epochs; by default the same", 1e-9, 1e3}, \
    {"freeze", SETTING_INTEGER, "0", "how many of the first layers stay as they are in fine-tuning", 0, MAX_LAYERS}, \
    {"bits", SETTING_INTEGER, "32", "store the weights in 32, 16 or 8 bits", 8, 32}
/* clang-format on */

typedef struct stored_network {
    network net;
    const float *offset, *scale; /* [net.in.width] */
} stored_network;

typedef struct tensor_name {
    char text[48];
} tensor_name;

/* `index` counts from 0; `suffix` is "" or ".scale". */
tensor_name block_tensor_name(size_t index, const block *b, const char *suffix);
/* Fills the blocks of layer `index` from a stage's tensors. */
bci_status layer_load(const stage *s, const layer *l, size_t index, bci_error *err);
/* Loads and packs a network that is planned. */
bci_status stored_load(const stage *s, stored_network *n, bci_error *err);
/* Standardises in[rows][width] into rows that lie `out_row` floats apart. */
void stored_scale(const stored_network *n, const float *in, size_t rows, float *out, size_t out_row);

/* The rows by which each sliding window of this shape is later than the one before; 0 if they are locked to markers. */
size_t window_hop(const shape *in);

#endif
