#include "core/engine/decoding/classes.h"

#include "core/engine/kernels/linear.h"

#include <math.h>

size_t largest_of(const float *values, size_t count) {
    size_t best = 0;
    for (size_t i = 1; i < count; i++)
        if (values[i] > values[best])
            best = i;
    return best;
}

float class_score(const shape *of, float value) {
    return of->kind == KIND_SCORES ? value : logf(value + 1e-30F);
}

void softmax(float *values, size_t count) {
    float largest = values[largest_of(values, count)], sum = 0;
    for (size_t i = 0; i < count; i++) {
        values[i] = expf(values[i] - largest);
        sum += values[i];
    }
    for (size_t i = 0; i < count; i++)
        values[i] /= sum;
}

void decision_choose(float *decision, size_t label) {
    decision[DECISION_LABEL] = (float)label;
    decision[DECISION_REASON] = BCI_DECIDED;
}

void decision_withhold(float *decision, bci_reason reason) {
    if (decision[DECISION_LABEL] >= 0)
        decision[DECISION_REASON] = (float)reason;
    decision[DECISION_LABEL] = -1;
}

typedef struct linear_data {
    const float *weights, *bias;
} linear_data;

bci_status linear_setup(stage *s, bci_error *err) {
    linear_data *data = STAGE_DATA(s, linear_data);
    if (!data)
        return fail_memory(err);
    data->weights = stage_tensor(s, "weights", TENSOR_F32, s->class_count, shape_size(s->in), err);
    data->bias = stage_tensor(s, "bias", TENSOR_F32, 1, s->class_count, err);
    return data->weights && data->bias ? BCI_OK : BCI_ERROR_INPUT;
}

void linear_map(const stage *s, const float *in, float *out, void *scratch) {
    (void)scratch;
    const linear_data *data = s->data;
    KERNELS(linear_kernels, s->level)->affine(data->weights, data->bias, in, out, s->class_count, shape_size(s->in));
    if (s->out.kind == KIND_PROBABILITIES)
        softmax(out, s->class_count);
}

bci_status class_values(arena *a, const stage *s, float **table, size_t *value_count, bci_error *err) {
    const cJSON *values = settings_get(s->settings, "values");
    if (!values)
        return BCI_OK;
    *value_count = (size_t)cJSON_GetArraySize(settings_get(values, s->classes[0]));
    *table = ARENA_NEW(a, float, (s->class_count * MAX_REGRESSION_VALUES));
    for (size_t k = 0; k < s->class_count; k++) {
        size_t count;
        const double *numbers = settings_numbers(a, values, s->classes[k], &count);
        if (!numbers || !*table)
            return fail_memory(err);
        if (count == 0 || count != *value_count || count > MAX_REGRESSION_VALUES)
            return fail(err,
                        "\"values\" has %zu numbers for the class \"%s\"; give every class a list of the same "
                        "length, from 1 to %d",
                        count, s->classes[k], MAX_REGRESSION_VALUES);
        for (size_t v = 0; v < count; v++)
            (*table)[k * count + v] = (float)fmax(fmin(numbers[v], 1e15), -1e15);
    }
    return BCI_OK;
}
