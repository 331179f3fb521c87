#include "core/engine/network/stored.h"

#include <math.h>
#include <string.h>

static const setting settings[] = {
    {"layers", SETTING_LIST,
     "[{\"layer\":\"dense\",\"units\":32},\"relu\",{\"layer\":\"dense\",\"units\":16},\"relu\","
     "{\"layer\":\"dense\",\"units\":8},\"relu\",{\"layer\":\"dense\",\"units\":16},\"relu\","
     "{\"layer\":\"dense\",\"units\":32},\"relu\"]",
     "the hidden layers (see networks.md); the output layer is added"},
    {"loss", SETTING_TEXT, "\"absolute\"", "the error that is minimised and given", 0, 0, "squared|absolute"},
    ZSCORE_SETTING,
    TRAINING_SETTINGS("70", "20", "0", "10"),
    {0},
};

typedef struct autoencoder {
    stored_network stored;
    bool squared;
} autoencoder;

/* A window's samples run as one batch. Their scaled values are kept after the network's scratch. */
static bci_status setup(stage *s, bci_error *err) {
    autoencoder *a = STAGE_DATA(s, autoencoder);
    if (!a)
        return fail_memory(err);
    a->squared = settings_is(s->settings, "loss", "squared");
    TRY(network_plan(&s->memory, cJSON_GetObjectItem(s->settings, "layers"), (extent){1, s->in->cols}, s->in->cols,
                     s->level, &a->stored.net, err));
    s->scratch_size = s->in->rows * (a->stored.net.scratch_size + s->in->cols) * sizeof(float);
    return stored_load(s, &a->stored, err);
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    const autoencoder *a = s->data;
    size_t rows = s->in->rows, size = shape_size(s->in);
    float *scaled = (float *)scratch + rows * a->stored.net.scratch_size;
    stored_scale(&a->stored, in, rows, scaled, s->in->cols);
    const float *rebuilt = network_run(&a->stored.net, 1, rows, NULL, memcpy(scratch, scaled, size * sizeof *scaled));
    double sum = 0;
    for (size_t i = 0; i < size; i++) {
        double error = rebuilt[i] - scaled[i];
        sum += a->squared ? error * error : fabs(error);
    }
    *out = (float)(sum / (double)size);
}

const stage_type stage_autoencoder = {
    .name = "autoencoder",
    .group = "Anomalies",
    .summary = "A network that learns to rebuild normal samples or features, and gives its mean error. On a window it "
               "rebuilds each sample and gives the mean over them.",
    .settings = settings,
    .takes = KIND_VECTOR | KIND_WINDOW,
    .gives = KIND_ANOMALY,
    .setup = setup,
    .map = map,
};
