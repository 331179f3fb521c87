#include "toolkit/learn/minimise.h"

#include <lbfgs.h>
#include <math.h>

typedef struct call {
    objective *f;
    void *context;
} call;

static double evaluate(void *instance, const double *x, double *gradient, int n, double step) {
    (void)n, (void)step;
    const call *c = instance;
    return c->f(c->context, x, gradient);
}

bci_status minimise(objective *f, void *context, double *x, size_t n, bci_error *err) {
    lbfgs_parameter_t parameters;
    lbfgs_parameter_init(&parameters);
    parameters.m = 10;
    parameters.epsilon = 1e-6;
    parameters.max_iterations = 1000;
    /* The other endings (no progress within rounding, too many steps) all leave the best point found. */
    int ending = lbfgs((int)n, x, NULL, evaluate, NULL, &(call){f, context}, &parameters);
    return ending == LBFGSERR_OUTOFMEMORY ? fail_memory(err) : BCI_OK;
}

double cross_entropy(double *scores, size_t count, size_t label) {
    double largest = scores[label], sum = 0;
    for (size_t k = 0; k < count; k++)
        largest = fmax(largest, scores[k]);
    double own = scores[label] - largest;
    for (size_t k = 0; k < count; k++) {
        scores[k] = exp(scores[k] - largest);
        sum += scores[k];
    }
    for (size_t k = 0; k < count; k++)
        scores[k] = scores[k] / sum - (k == label);
    return log(sum) - own;
}
