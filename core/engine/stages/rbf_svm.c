#include "core/engine/decoding/classes.h"
#include "core/engine/kernels/gaussian.h"
#include "core/engine/kernels/linear.h"

#include <math.h>
#include <string.h>

static const setting settings[] = {
    {"c", SETTING_NUMBER, "1", "the cost of errors against a narrow margin", 1e-9, 1e9},
    {"gamma", SETTING_NUMBER, NULL, "the kernel's sharpness; by default 1 / (features x their variance)", 1e-30, 1e15},
    CLASS_WEIGHTS_SETTING,
    {0},
};

typedef struct rbf_svm {
    size_t vector_count, pair_count;
    const float *vectors, *weights, *bias, *gamma;
} rbf_svm;

static bci_status setup(stage *s, bci_error *err) {
    rbf_svm *m = STAGE_DATA(s, rbf_svm);
    if (!m)
        return fail_memory(err);
    m->vector_count = stage_find_tensor(s, "vectors")->rows;
    m->pair_count = s->class_count * (s->class_count - 1) / 2;
    m->vectors = stage_tensor(s, "vectors", TENSOR_F32, m->vector_count, s->in->cols, err);
    m->weights = stage_tensor(s, "weights", TENSOR_F32, m->pair_count, m->vector_count, err);
    m->bias = stage_tensor(s, "bias", TENSOR_F32, 1, m->pair_count, err);
    m->gamma = stage_tensor(s, "gamma", TENSOR_F32, 1, 1, err);
    s->scratch_size = (m->vector_count + m->pair_count + s->class_count) * sizeof(float);
    return m->vectors && m->weights && m->bias && m->gamma ? BCI_OK : BCI_ERROR_INPUT;
}

/* A class scores its wins, and its summed margins, squeezed to under a third, break ties. */
static void count_wins(const float *margin, size_t classes, float *sums, float *out) {
    memset(sums, 0, classes * sizeof *sums);
    memset(out, 0, classes * sizeof *out);
    for (size_t a = 0; a < classes; a++)
        for (size_t b = a + 1; b < classes; b++, margin++) {
            out[*margin >= 0 ? a : b]++;
            sums[a] += *margin;
            sums[b] -= *margin;
        }
    for (size_t k = 0; k < classes; k++)
        out[k] += sums[k] / (3 * (fabsf(sums[k]) + 1));
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    const rbf_svm *m = s->data;
    float *kernel = scratch, *margins = kernel + m->vector_count;
    KERNELS(gaussian_kernels, s->level)->likeness(m->vectors, in, *m->gamma, kernel, m->vector_count, s->in->cols);
    KERNELS(linear_kernels, s->level)->affine(m->weights, m->bias, kernel, margins, m->pair_count, m->vector_count);
    if (s->class_count > 2) {
        count_wins(margins, s->class_count, margins + m->pair_count, out);
    } else {
        out[0] = margins[0] / 2;
        out[1] = -margins[0] / 2;
    }
}

const stage_type stage_rbf_svm = {
    .name = "rbf_svm",
    .group = "Decoders",
    .summary = "A support vector machine with a Gaussian kernel, each class against each other one.",
    .settings = settings,
    .takes = KIND_VECTOR,
    .gives = KIND_SCORES,
    .setup = setup,
    .map = map,
};
