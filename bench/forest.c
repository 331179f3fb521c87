/* bench-forest DATA PROBABILITIES CLASSES SEED: trains the default forest on the tensors "train" and "labels" of a
 * safetensors file, and writes its float32 probabilities for "test". Prints the seconds of training and of a decision.
 */
#include "bench/stages.h"
#include "toolkit/learn/fitter.h"

#include <math.h>
#include <stdlib.h>

enum { REPEATS = 5 };

static bci_status load(arena *a, const char *path, tensor **tensors, size_t *count, bci_error *err) {
    file_view file;
    cJSON *header = NULL;
    size_t offset;
    TRY(file_open(path, &file, err));
    bci_status status = safetensors_header(file.data, file.size, &header, &offset, err);
    if (status == BCI_OK)
        status = safetensors_read(a, header, (const char *)file.data + offset, file.size - offset, tensors, count, err);
    cJSON_Delete(header);
    file_close(&file);
    return status;
}

static bci_status train(fit_job *job, size_t classes, double *fastest, bci_error *err) {
    const shape in = {.kind = KIND_FEATURES, .rows = 1, .cols = job->size, .burst = 1};
    stage_free(job->stage);
    job->stage = NULL;
    double start = processor_seconds();
    TRY(stage_new(stage_type_named("forest"), NULL, &in, 1, NULL, classes, &job->stage, err));
    TRY(fit_stage(fitter_of(job->stage->type), job, err));
    *fastest = fmin(*fastest, processor_seconds() - start);
    return BCI_OK;
}

static bci_status measure(fit_job *job, char **words, bci_error *err) {
    tensor *tensors;
    size_t count, classes = strtoul(words[2], NULL, 10);
    TRY(load(job->memory, words[0], &tensors, &count, err));
    const tensor *frames = tensor_find(tensors, count, "train"), *test = tensor_find(tensors, count, "test");
    job->count = frames->rows;
    job->size = frames->cols;
    job->seed = strtoul(words[3], NULL, 10);
    job->y = tensor_find(tensors, count, "labels")->values;
    job->x = ARENA_NEW(job->memory, const float *, job->count);
    float *out = ARENA_NEW(job->memory, float, (test->rows * classes));
    if (!job->x || !out)
        return fail_memory(err);
    for (size_t i = 0; i < job->count; i++)
        job->x[i] = (const float *)frames->values + i * job->size;
    double training = INFINITY, deciding = INFINITY;
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        TRY(train(job, classes, &training, err));
        double start = processor_seconds();
        for (size_t i = 0; i < test->rows; i++)
            job->stage->type->map(job->stage, (const float *)test->values + i * job->size, out + i * classes, NULL);
        deciding = fmin(deciding, processor_seconds() - start);
    }
    printf("%g %g\n", training, deciding / (double)test->rows);
    return file_write(words[1], out, test->rows * classes * sizeof *out, err);
}

int main(int count, char **words) {
    arena memory = {0};
    fit_job job = {.memory = &memory};
    bci_error err;
    bci_status status =
        count == 5 ? measure(&job, words + 1, &err) : fail_usage(&err, "give DATA PROBABILITIES CLASSES SEED");
    if (status != BCI_OK)
        fprintf(stderr, "%s\n", err.message);
    stage_free(job.stage);
    arena_free(&memory);
    return status != BCI_OK;
}
