/* What a policy sees and what it can do. The `policy` stage, its training and its learning from flights all go through
 * these functions, so it is trained on nothing that it lacks live: the decoder's probabilities and its own command.
 *
 * It chooses between holding still and two classes: the one that it holds (its command, or else the likeliest) and that
 * one's strongest rival. So what it learns of one class serves all, and it cannot command a class that the decoder does
 * not suggest. It has no clock, with which it would learn the rhythm of the cues that it was trained on. */
#ifndef CORE_ENGINE_DECODING_POLICY_H
#define CORE_ENGINE_DECODING_POLICY_H

#include "core/engine/stage.h"

enum { POLICY_STILL, POLICY_HELD, POLICY_RIVAL, POLICY_ACTIONS };
enum { POLICY_SPANS = 4, POLICY_LAYERS = 3, POLICY_WIDTH = 16 };
/* An observation is the evidence, the present speed, and a mark for the held class. */
enum { POLICY_EVIDENCE = 3 * POLICY_SPANS, POLICY_MOST_INPUTS = POLICY_EVIDENCE + 1 + MAX_CLASSES };

/* A continuous action is an effort, towards the held class or, if negative, its rival. The speed rises from 0 to 1 over
 * a range beyond a dead zone. Both are wide, so that the noise of training, which starts at 1, does not drown them. */
#define POLICY_DEAD_ZONE 1.0F
#define POLICY_SPEED_RANGE 2.0F

/* Of each layer's weights and bias. */
extern const char *const policy_tensor_names[POLICY_LAYERS][2];

/* The data of a `policy` stage. The arrays but `velocities` are its tensors. */
typedef struct policy {
    size_t class_count;
    size_t in_cols, out_cols;
    double period;
    const float *moves; /* [class] 0 for an idle class */
    float *velocities;  /* [class][out_cols less the fields and probabilities], or NULL if it chooses no speed */
    float *weights[POLICY_LAYERS], *biases[POLICY_LAYERS]; /* [in][out] and [out], with tanh between the layers */
    float *caution; /* added to the score of holding still, or taken from the effort */
} policy;

/* Starts as zeros. */
typedef struct policy_memory {
    double heard, asked; /* times */
    bool started;
    int command; /* the class + 1 */
    float speed;
    size_t held, rival;
    float means[POLICY_SPANS][MAX_CLASSES];
} policy_memory;

size_t policy_input_count(size_t class_count);
/* The rows and columns of a layer's weights. */
void policy_layer_shape(size_t class_count, bool speeds, size_t layer, size_t *rows, size_t *cols);

/* Takes in a frame of the decoder. True if an action is due: policy_observe, then policy_act. */
bool policy_hear(const policy *p, policy_memory *m, double time, const float *decision);
void policy_observe(const policy *p, policy_memory *m, float *observation);
/* `action` is one of POLICY_ACTIONS or, with velocities, an effort. */
void policy_act(const policy *p, policy_memory *m, float action);
/* The action that the network chooses. */
float policy_choose(const policy *p, const float *observation);
/* The frame that answers the decoder's. */
void policy_answer(const policy *p, const policy_memory *m, const float *decision, float *out);

#endif
