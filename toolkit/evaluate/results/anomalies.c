#include "toolkit/evaluate/results/anomalies.h"

#include "toolkit/data/inspect/spectrum.h"

#include <math.h>
#include <stdlib.h>

static const plan_node *find_anomaly(const plan_node *node) {
    const plan_node *found = node->kind == KIND_ANOMALY ? node : NULL;
    for (size_t i = 0; i < node->input_count && !found; i++)
        found = find_anomaly(node->inputs[i]);
    return found;
}

static bool has_gate(const plan_node *node) {
    return node->type->flags & STAGE_GATE || (node->input_count > 0 && has_gate(node->inputs[0]));
}

/* For a gate, the normal classes are those that it learns from. An anomaly score alone has the first for normal. */
static void find_normal(const cohort *c, const plan_node *last, bool *normal) {
    const plan_node *scorer = has_gate(last) ? find_anomaly(last) : NULL;
    const cJSON *on = scorer ? settings_get(scorer->training, "on") : NULL;
    const cJSON *except = scorer ? settings_get(scorer->training, "except") : NULL;
    for (size_t k = 0; k < c->class_count; k++)
        normal[k] = !scorer
                        ? k == 0
                        : (!on || selector_has(on, c->classes[k])) && !(except && selector_has(except, c->classes[k]));
}

/* False if no score is finite. `sorted` has room for all predictions. */
static bool fill_histogram(const predictions *p, const bool *normal, double *sorted, anomaly_histogram *out) {
    size_t count = 0;
    for (size_t i = 0; i < predictions_count(p); i++)
        if (isfinite(predictions_at(p, i)->anomaly)) {
            sorted[count++] = predictions_at(p, i)->anomaly;
            out->threshold += (predictions_at(p, i)->threshold - out->threshold) / (double)count;
        }
    if (count == 0)
        return false;
    out->median = median_of(sorted, count);
    out->range = (interval){.low = fmin(sorted[count / 50], out->threshold),
                            .high = fmax(sorted[count - 1 - count / 50], out->threshold)};
    for (size_t i = 0; i < predictions_count(p); i++) {
        const prediction *item = predictions_at(p, i);
        double place = HISTOGRAM_BINS * (item->anomaly - out->range.low) / (out->range.high - out->range.low);
        double *bins = normal[item->truth] ? out->normal : out->anomalous;
        bins[(size_t)fmin(fmax(place, 0), HISTOGRAM_BINS - 1)] += isfinite(item->anomaly) != 0;
    }
    return true;
}

bci_status anomalies_of(arena *a, const cohort *c, const plan_node *last, const predictions *p, anomaly_figures *out,
                        bci_error *err) {
    bool normal[MAX_CLASSES] = {0};
    find_normal(c, last, normal);
    double judged[2] = {0}, raised[2] = {0}; /* [whether the class is normal] */
    for (size_t i = 0; i < predictions_count(p); i++) {
        const prediction *item = predictions_at(p, i);
        judged[normal[item->truth]] += !isnan(item->anomaly);
        raised[normal[item->truth]] += item->anomaly > item->threshold;
    }
    *out = (anomaly_figures){.scored = judged[false] + judged[true] > 0,
                             .detection = six_digits(raised[false] / judged[false]),
                             .false_alarms = six_digits(raised[true] / judged[true])};
    if (!out->scored)
        return BCI_OK;
    anomaly_histogram *histogram = ARENA_NEW(a, anomaly_histogram, 1);
    double *sorted = histogram ? calloc(predictions_count(p) + 1, sizeof *sorted) : NULL;
    if (!sorted)
        return fail_memory(err);
    out->histogram = fill_histogram(p, normal, sorted, histogram) ? histogram : NULL;
    free(sorted);
    return BCI_OK;
}
