#include "toolkit/learn/nn/loss.h"
#include "toolkit/learn/nn/train.h"

typedef struct objective {
    size_t width;
    bool squared;
} objective;

static double loss(const void *context, const batch_result *batch, double *right) {
    (void)right;
    const objective *o = context;
    size_t size = batch->count * o->width;
    return loss_error(batch->output, batch->input, size, o->squared, 1 / (float)size, batch->d_output);
}

/* Each sample is an example once, however many sliding windows hold it. Counts them if `examples` is NULL. */
static size_t list_samples(const fit_job *job, example *examples) {
    const shape *in = job->stage->in;
    size_t hop = window_hop(in), count = 0;
    for (size_t i = 0; i < job->count; i++) {
        bool overlaps = i > 0 && job->trial[i] == job->trial[i - 1] && hop > 0 && hop < in->rows;
        for (size_t r = overlaps ? in->rows - hop : 0; r < in->rows; r++, count++)
            if (examples)
                examples[count] = (example){job->x[i] + r * in->cols, i};
    }
    return count;
}

/* The middle example beside its reconstruction, both as the network sees them: scaled. */
static bci_status add_example(const training_problem *l, cJSON *facts, bci_error *err) {
    const network *net = &l->stored->net;
    float *scratch = ARENA_NEW(l->job->memory, float, net->scratch_size);
    cJSON *pair = cJSON_AddObjectToObject(facts, "example");
    if (!scratch)
        return fail_memory(err);
    int width = (int)net->in.width;
    stored_scale(l->stored, l->examples[l->count / 2].x, 1, scratch, net->in.width);
    bool ok = json_put(pair, "input", cJSON_CreateFloatArray(scratch, width)) &&
              json_put(pair, "reconstruction", cJSON_CreateFloatArray(network_run(net, 1, 1, NULL, scratch), width));
    return ok ? BCI_OK : fail_memory(err);
}

static bci_status fit(const fit_job *job, bci_error *err) {
    const stage *s = job->stage;
    const objective o = {s->in->cols, settings_is(s->settings, "loss", "squared")};
    stored_network stored = {0};
    TRY(network_plan(job->memory, cJSON_GetObjectItem(s->settings, "layers"), (extent){1, o.width}, o.width, s->level,
                     &stored.net, err));
    example *examples = ARENA_NEW(job->memory, example, list_samples(job, NULL));
    if (!examples)
        return fail_memory(err);
    const training_problem l = {job, &stored, examples, list_samples(job, examples), .loss = loss, .context = &o};
    cJSON *facts = cJSON_CreateObject();
    bci_status status = train_network(&l, facts, err);
    return train_report(job, facts, status == BCI_OK ? add_example(&l, facts, err) : status);
}

extern const stage_type stage_autoencoder;
const fitter fitter_autoencoder = {&stage_autoencoder, 0, fit};
