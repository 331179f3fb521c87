/* The layers of a network: for each its settings, shape rule and forward pass. Their backward passes are in the files
 * of the same names in toolkit/learn/nn/. Values flow as [step][window of the batch][column], so that a single window,
 * which is what the engine runs, is laid out like its frame. */
#ifndef CORE_ENGINE_NETWORK_LAYER_H
#define CORE_ENGINE_NETWORK_LAYER_H

#include "core/base/settings.h"
#include "core/engine/kernels/neural.h"

enum { MAX_BLOCKS = 4, MAX_UNITS = 1 << 14 };

/* The shape of one window's values between two layers. */
typedef struct extent {
    size_t steps, width;
} extent;

typedef enum block_role {
    BLOCK_WEIGHTS,  /* learned, subject to weight decay, and stored in as many bits as the stage says */
    BLOCK_LEARNED,  /* learned: a bias or a gain */
    BLOCK_STATISTIC /* measured during training */
} block_role;

/* A matrix among a network's flat parameters. */
typedef struct block {
    const char *name;
    block_role role;
    size_t rows, cols;
    size_t at; /* its place in the parameters, and in anything laid out like them */
    float *values;
} block;

typedef struct layer {
    const struct layer_type *type;
    kernel_level level;
    const neural_kernels *kernels; /* of that level */
    extent in, out;
    block blocks[MAX_BLOCKS];
    size_t block_count;
    double rate;                     /* of dropout */
    size_t pooled;                   /* the steps in each mean of a pool */
    size_t packed_size;              /* floats */
    size_t scratch_size, state_size; /* floats for each window of a batch */
    size_t state_at;                 /* its place in a window's state */
    float *packed;                   /* the parameters as the forward pass wants them */
} layer;

typedef struct layer_pass {
    size_t steps, batch; /* fewer steps than planned only if no layer is `whole_window` */
    const float *in;
    float *out;
    float *scratch; /* the backward pass reads what the forward pass left here */
    float *state;   /* [batch][state_row] to start from and to update, or NULL to start from zeros */
    size_t state_row;
} layer_pass;

typedef struct layer_type {
    const char *name;
    const setting *settings; /* starts with LAYER_NAME_SETTING; NULL if that is all */
    bool whole_window;       /* it needs all the steps at once */
    int variant;             /* for types that share their functions */
    /* Sets `out`, which starts as `in`, the blocks' shapes and the sizes. May be NULL, as may the others. */
    bci_status (*plan)(layer *l, const cJSON *settings, bci_error *err);
    /* Fills `packed` from the blocks. */
    void (*pack)(const layer *l);
    void (*forward)(const layer *l, const layer_pass *pass);
} layer_type;

#define LAYER_NAME_SETTING \
    { "layer", SETTING_TEXT | SETTING_REQUIRED, NULL, "the layer's type" }

static inline void layer_add_block(layer *l, const char *name, block_role role, size_t rows, size_t cols) {
    l->blocks[l->block_count++] = (block){name, role, rows, cols};
}

/* Blocks: weights[in][out], and bias[1][out] unless it is turned off. */
extern const layer_type layer_dense;

/* Blocks: weights[in][4 cells], recurrent[cells][4 cells] and bias[1][4 cells], with the gates in PyTorch's order. */
extern const layer_type layer_lstm;
/* What an LSTM's forward pass keeps for its backward pass. */
typedef struct lstm_scratch {
    float *gates;     /* [step][batch][4 cells] */
    float *cells;     /* [1 + step][batch][cells], from the state before the first step */
    float *first_out; /* [batch][cells] the output before the first step */
} lstm_scratch;
lstm_scratch lstm_scratch_of(const layer *l, const layer_pass *pass);
void copy_rows(const float *from, size_t from_row, float *to, size_t to_row, size_t rows, size_t cols);

/* Block: weights[tap][filter]. */
extern const layer_type layer_convolution;
convolution convolution_of(const layer *l, const layer_pass *pass);

/* Blocks, each [1][width], in this order. */
enum { NORM_GAIN, NORM_BIAS, NORM_MEAN, NORM_VARIANCE };
#define NORM_EPSILON 1e-5F
extern const layer_type layer_batch_norm;

extern const layer_type layer_relu, layer_elu, layer_tanh, layer_sigmoid, layer_dropout;
extern const layer_type layer_pool, layer_last, layer_flatten;

#endif
