#include "toolkit/evaluate/metrics/confusion.h"

#include "core/base/signal_rules.h"

bci_status confusion_new(arena *a, size_t class_count, confusion *out, bci_error *err) {
    *out = (confusion){.class_count = class_count,
                       .counts = ARENA_NEW(a, double, (class_count * (class_count + 1))),
                       .precision = ARENA_NEW(a, double, class_count),
                       .recall = ARENA_NEW(a, double, class_count),
                       .f1 = ARENA_NEW(a, double, class_count),
                       .bias = ARENA_NEW(a, double, class_count)};
    return out->counts && out->precision && out->recall && out->f1 && out->bias ? BCI_OK : fail_memory(err);
}

void confusion_score(confusion *matrix) {
    size_t classes = matrix->class_count;
    double truths[MAX_CLASSES] = {0}, said[MAX_CLASSES + 1] = {0}, total = 0, agreed = 0, by_luck = 0;
    for (size_t k = 0; k < classes; k++) {
        for (size_t j = 0; j <= classes; j++) {
            truths[k] += confusion_row(matrix, k)[j];
            said[j] += confusion_row(matrix, k)[j];
        }
        total += truths[k];
    }
    for (size_t k = 0; k < classes; k++) {
        double hits = confusion_row(matrix, k)[k];
        matrix->precision[k] = hits / said[k];
        matrix->recall[k] = hits / truths[k];
        matrix->f1[k] = 2 * hits / (said[k] + truths[k]);
        matrix->bias[k] = said[k] / (total - said[classes]) - truths[k] / total;
        agreed += hits;
        by_luck += said[k] * truths[k] / total;
    }
    matrix->kappa = (agreed - by_luck) / (total - by_luck);
}

bci_status confusion_of(arena *a, const predictions *p, confusion *out, bci_error *err) {
    TRY(confusion_new(a, p->class_count, out, err));
    for (size_t i = 0; i < predictions_count(p); i++) {
        const prediction *item = predictions_at(p, i);
        confusion_row(out, (size_t)item->truth)[item->label < 0 ? p->class_count : (size_t)item->label]++;
    }
    confusion_score(out);
    return BCI_OK;
}
