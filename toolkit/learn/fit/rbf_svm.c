/* libsvm fits; its own probabilities are not used, as they call rand() and split trials between folds. */
#include "core/os/guest.h"
#include "toolkit/learn/fitter.h"

#include <libsvm/svm.h>
#include <math.h>

static void print_nothing(const char *text) {
    (void)text;
}

static void silence(void) {
    svm_set_print_string_function(print_nothing);
}

/* libsvm cannot be asked which function it had, so it gets its default back. */
static void print_again(void) {
    svm_set_print_string_function(NULL);
}

static process_setting silent = PROCESS_SETTING(silence, print_again);

static double default_gamma(const fit_job *job) {
    double sum = 0, squares = 0, count = (double)(job->count * job->size);
    for (size_t i = 0; i < job->count; i++)
        for (size_t j = 0; j < job->size; j++) {
            sum += job->x[i][j];
            squares += (double)job->x[i][j] * job->x[i][j];
        }
    double variance = squares / count - pow(sum / count, 2);
    return variance > 1e-30 ? 1 / (variance * (double)job->size) : 1;
}

/* libsvm numbers classes as it meets them, so the frames go in by class. */
static bci_status make_problem(const fit_job *job, struct svm_problem *problem, bci_error *err) {
    size_t n = job->size;
    struct svm_node *nodes = ARENA_NEW(job->memory, struct svm_node, job->count * (n + 1));
    *problem = (struct svm_problem){0, ARENA_NEW(job->memory, double, job->count),
                                    ARENA_NEW(job->memory, struct svm_node *, job->count)};
    if (!nodes || !problem->y || !problem->x)
        return fail_memory(err);
    for (int k = 0; k < (int)job->stage->class_count; k++)
        for (size_t i = 0; i < job->count; i++) {
            if (job->y[i] != k)
                continue;
            problem->y[problem->l] = k;
            problem->x[problem->l++] = nodes;
            for (size_t j = 0; j < n; j++)
                *nodes++ = (struct svm_node){(int)j + 1, job->x[i][j]};
            nodes++->index = -1;
        }
    return BCI_OK;
}

/* libsvm keeps, for a vector of class a, its weight against class b in row b - 1 if b > a and in row b otherwise. */
static bci_status store(const fit_job *job, const struct svm_model *model, bci_error *err) {
    size_t classes = job->stage->class_count, pairs = classes * (classes - 1) / 2, count = (size_t)model->l;
    float *vectors = stage_add_tensor(job->stage, "vectors", TENSOR_F32, count, job->size);
    float *weights = stage_add_tensor(job->stage, "weights", TENSOR_F32, pairs, count);
    float *bias = stage_add_tensor(job->stage, "bias", TENSOR_F32, 1, pairs);
    if (!vectors || !weights || !bias)
        return fail_memory(err);
    size_t starts[MAX_CLASSES + 1] = {0};
    for (size_t k = 0; k < classes; k++)
        starts[k + 1] = starts[k] + (size_t)model->nSV[k];
    for (size_t i = 0; i < count * job->size; i++)
        vectors[i] = (float)model->SV[i / job->size][i % job->size].value;
    for (size_t a = 0, pair = 0; a < classes; a++)
        for (size_t b = a + 1; b < classes; b++, pair++) {
            for (size_t v = starts[a]; v < starts[a + 1]; v++)
                weights[pair * count + v] = (float)model->sv_coef[b - 1][v];
            for (size_t v = starts[b]; v < starts[b + 1]; v++)
                weights[pair * count + v] = (float)model->sv_coef[a][v];
            bias[pair] = (float)-model->rho[pair];
        }
    return fit_put(job, "gamma", &model->param.gamma, 1, 1, err);
}

static bci_status fit(const fit_job *job, bci_error *err) {
    double costs[MAX_CLASSES], gamma = settings_number(job->stage->settings, "gamma");
    int labels[MAX_CLASSES];
    for (int k = 0; k < MAX_CLASSES; k++)
        labels[k] = k;
    struct svm_problem problem;
    TRY(fit_class_weights(job, costs, err));
    TRY(make_problem(job, &problem, err));
    const struct svm_parameter parameter = {.svm_type = C_SVC,
                                            .kernel_type = RBF,
                                            .gamma = isnan(gamma) ? default_gamma(job) : gamma,
                                            .cache_size = 200,
                                            .eps = 1e-3,
                                            .C = settings_number(job->stage->settings, "c"),
                                            .nr_weight = (int)job->stage->class_count,
                                            .weight_label = labels,
                                            .weight = costs,
                                            .shrinking = 1};
    process_setting_hold(&silent);
    struct svm_model *model = svm_train(&problem, &parameter);
    process_setting_release(&silent);
    bci_status status = store(job, model, err);
    svm_free_and_destroy_model(&model);
    return status;
}

extern const stage_type stage_rbf_svm;
const fitter fitter_rbf_svm = {&stage_rbf_svm, FIT_LABELS, fit};
