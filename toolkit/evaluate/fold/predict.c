#include "toolkit/evaluate/fold/predict.h"

#include "core/engine/decoding/classes.h"
#include "toolkit/evaluate/fold/training_frames.h"

#include <math.h>

/* Where the decisions of a node hold an anomaly score and, after it, its threshold; 0 if they do not. */
static size_t anomaly_field(const plan_node *node) {
    for (; node->input_count > 0; node = node->inputs[0]) {
        if (node->type->flags & STAGE_GATE)
            return DECISION_GATE_SCORE;
        if (node->inputs[0]->kind == KIND_ANOMALY)
            return node->kind == KIND_PROBABILITIES ? DECISION_FIELDS + 2 : 0;
    }
    return 0;
}

/* Replaces the predictions from `first` on, which are of one trial, by their mean. */
static void average_tail(predictions *out, size_t first) {
    size_t count = predictions_count(out) - first, classes = out->class_count;
    if (count < 2 || out->items.failed || out->values.failed)
        return;
    prediction *items = (prediction *)out->items.data + first;
    float *mean = (float *)out->values.data + first * classes;
    bool decided = items->label >= 0;
    for (size_t i = 1; i < count; i++) {
        decided |= items[i].label >= 0;
        items->withheld += (items[i].withheld - items->withheld) / (float)(i + 1);
        items->anomaly += (items[i].anomaly - items->anomaly) / (float)(i + 1);
        for (size_t k = 0; k < classes; k++)
            mean[k] += (mean[i * classes + k] - mean[k]) / (float)(i + 1);
    }
    items->decisions = (uint32_t)count;
    items->time = items[count - 1].time;
    items->label = decided ? (int)largest_of(mean, classes) : -1;
    out->items.size = (first + 1) * sizeof *items;
    out->values.size = (first + 1) * classes * sizeof *mean;
}

static void collect_series(const cohort *c, fold_node p, size_t member_index, size_t copy, const series *decisions,
                           const series *guarded, prediction item, bool per_trial, predictions *out) {
    size_t field = anomaly_field(p.node), first = predictions_count(out);
    for (size_t i = 0; i < decisions->count; i++) {
        const frame_head *head = &decisions->heads[i];
        long index = cohort_trial_of(c, member_index, head);
        if (index < 0 || c->trials[index].class_index < 0 ||
            fold_role(p.fold, c, (size_t)index, copy, head) != ROLE_TEST)
            continue;
        if (per_trial && (size_t)index != item.trial) {
            average_tail(out, first);
            first = predictions_count(out);
        }
        const float *frame = series_frame(decisions, i);
        item = (prediction){(size_t)index,
                            item.fold,
                            head->time,
                            c->trials[index].class_index,
                            (int)frame[DECISION_LABEL],
                            field ? frame[field] : NAN,
                            field ? frame[field + 1] : NAN,
                            series_frame(guarded, i)[DECISION_REASON] >= BCI_BAD_SIGNAL ? 1 : 0,
                            1};
        buffer_add(&out->items, &item, sizeof item);
        buffer_add(&out->values, frame + DECISION_FIELDS, out->class_count * sizeof *frame);
    }
    if (per_trial)
        average_tail(out, first);
}

bci_status predictions_collect(fold_runner *b, fold_node p, size_t fold_index, bool per_trial, predictions *out,
                               bci_error *err) {
    const cohort *c = b->cache->cohort;
    bool shuffled = p.fold->shuffled_parts && !p.fold->inner, reported = !p.fold->shuffled_parts && !p.fold->inner;
    for (size_t m = 0; m < c->member_count; m++) {
        if (shuffled ? c->members[m].subject != p.fold->subject : !member_has(c, m, p.fold->test))
            continue;
        for (size_t copy = 0; copy <= (shuffled ? p.node->copies : 0); copy++) {
            const series *decisions, *guarded;
            TRY(runner_series(b, p, m, copy, &decisions, err));
            TRY(runner_series(b, (fold_node){reported && p.node->guarded ? p.node->guarded : p.node, p.fold}, m, copy,
                              &guarded, err));
            collect_series(c, p, m, copy, decisions, guarded, (prediction){SIZE_MAX, fold_index}, per_trial, out);
        }
    }
    TRY(buffer_check(&out->items, err));
    return buffer_check(&out->values, err);
}
