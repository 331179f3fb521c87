/* A loaded model: stages in an order in which each comes after its inputs. The last gives the decisions.
 * docs/model-file.md describes the file. */
#ifndef CORE_ENGINE_MODEL_H
#define CORE_ENGINE_MODEL_H

#include "core/engine/commands.h"
#include "core/engine/faults.h"
#include "core/engine/intake.h"

enum { MODEL_VERSION = 2, MAX_STAGES = 8192 };

#define MODEL_FORMAT "bci-model"
/* The checksum's key and opening quote, exactly as they stand in the file; eight hex digits follow. */
#define MODEL_CHECKSUM_KEY "\"crc32\":\""

typedef struct model_node {
    stage *stage;
    const size_t *inputs; /* [stage->in_count] earlier nodes */
    const char *name;     /* the stage's type, with ".2", ".3" ... on later ones of the same type */
} model_node;

struct bci_model {
    arena memory;
    int version; /* of the file; what follows is always as the present version has it */
    cJSON *pipeline;
    const cJSON *origin;
    model_node *nodes;
    const int *stored_nodes; /* [stored_count] the node of each stage of the file, if loading added some; else NULL */
    size_t stored_count;
    bci_signal *inputs;
    size_t *input_nodes; /* [input_count] */
    const char **classes;
    class_roles roles;
    size_t guard;        /* its node, or 0 if there is none */
    size_t *guard_ports; /* [input_count] where the guard gets the check of each input, or 0 */
    tensor *tensors;     /* as in the file; the stages borrow their values */
    size_t node_count, input_count, class_count, tensor_count;
    bool needs_markers, has_gate, is_control;
};

/* The CRC-32 of a file whose eight checksum digits, at `digits_offset`, count as "00000000". */
uint32_t model_checksum(const void *file, size_t size, size_t digits_offset);
bci_status model_find_node(const bci_model *model, const char *name, size_t *node, bci_error *err);

static inline const intake *model_intake(const bci_model *model, size_t input) {
    return model->nodes[model->input_nodes[input]].stage->data;
}

/* What the guard knows of an input by now; NULL if it does not watch it. */
const input_record *stream_record(const bci_stream *stream, size_t input);

/* Has `observe` called, inside bci_stream_take, with the frames of every node as they are made. */
typedef void stream_observer(void *context, size_t node, const frame_list *frames);
void stream_observe(bci_stream *stream, stream_observer *observe, void *context);

#endif
