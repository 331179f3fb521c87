/* A model file whose header length and checksum are put right, so that its damage reaches the stages. What loads is run
 * on noise with markers, a speller's free choices, a gap and a NaN. */
#include "core/engine/model.h"
#include "core/base/random.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SAMPLES = 600, MARK_EVERY = 50, GAP_AT = 520, NAN_AT = 560, MOST_BYTES = 1 << 20 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The header ends where its JSON does, so a change may make it longer or shorter. */
static void repair(char *file, size_t size) {
    uint64_t length;
    const char *text = file + sizeof length, *end = text;
    cJSON_Delete(cJSON_ParseWithOpts(text, &end, false));
    length = (uint64_t)(end - text) + strspn(end, " ");
    memcpy(file, &length, sizeof length);
    const char *key = strstr(text, MODEL_CHECKSUM_KEY);
    size_t at = key ? (size_t)(key - file) + strlen(MODEL_CHECKSUM_KEY) : size;
    if (at + 8 > size)
        return;
    char digits[9];
    snprintf(digits, sizeof digits, "%08x", (unsigned)model_checksum(file, size, at));
    memcpy(file + at, digits, 8);
}

/* A model may rightly ask for more memory and time than a fuzzer allows. */
static bool is_small(const bci_model *model) {
    size_t bytes = 0;
    for (size_t n = 0; n < model->node_count; n++) {
        const stage *s = model->nodes[n].stage;
        bytes += s->state_size + s->scratch_size + s->out.burst * shape_size(&s->out) * sizeof(float);
    }
    return bytes <= MOST_BYTES;
}

static void run(const bci_model *model, bci_stream *stream) {
    rng random = {1};
    bci_error err;
    for (size_t i = 0, taken; i < SAMPLES; i++) {
        double time = (double)(i < GAP_AT ? i : i + 10) / model->inputs->rate;
        if (i % MARK_EVERY == 0 && i / MARK_EVERY % 4 == 0)
            bci_stream_mark(stream, time, &err);
        else if (i % MARK_EVERY == 0)
            bci_stream_select(stream, time, i / MARK_EVERY % 4 == 1 ? "so the ca" : NULL, &err);
        for (size_t input = 0; input < model->input_count; input++) {
            float sample[MAX_CHANNELS];
            for (size_t c = 0; c < model->inputs[input].channel_count; c++)
                sample[c] = i == NAN_AT ? NAN : (float)(100 * rng_uniform(&random) - 50);
            bci_stream_push(stream, input, sample, &time, 1, &taken, &err);
        }
        /* Callers index by the label, and act on any that is not -1. */
        for (const bci_decision *d; bci_stream_take(stream, &d);)
            if (d->label < -1 || d->label >= (int)model->class_count || (d->label >= 0) != (d->reason == BCI_DECIDED))
                abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *file = size > sizeof(uint64_t) ? calloc(size + 1, 1) : NULL;
    if (!file)
        return 0;
    memcpy(file, data, size);
    repair(file, size);
    bci_model *model = NULL;
    bci_stream *stream = NULL;
    bci_error err;
    bci_status status = bci_model_load_memory(file, size, &model, &err);
    free(file);
    if (status == BCI_OK && is_small(model) && bci_stream_open(model, &stream, &err) == BCI_OK)
        run(model, stream);
    bci_stream_close(stream);
    bci_model_free(model);
    return 0;
}
