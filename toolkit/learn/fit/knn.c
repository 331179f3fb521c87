#include "toolkit/learn/fitter.h"

#include <string.h>

static bci_status fit(const fit_job *job, bci_error *err) {
    float *points = stage_add_tensor(job->stage, "points", TENSOR_F32, job->count, job->size);
    int32_t *labels = stage_add_tensor(job->stage, "labels", TENSOR_I32, 1, job->count);
    if (!points || !labels)
        return fail_memory(err);
    for (size_t i = 0; i < job->count; i++) {
        memcpy(points + i * job->size, job->x[i], job->size * sizeof *points);
        labels[i] = job->y[i];
    }
    double weights[MAX_CLASSES];
    TRY(fit_class_weights(job, weights, err));
    return fit_put(job, "weights", weights, 1, job->stage->class_count, err);
}

extern const stage_type stage_knn;
const fitter fitter_knn = {&stage_knn, FIT_LABELS, fit};
