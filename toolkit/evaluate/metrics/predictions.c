#include "toolkit/evaluate/metrics/predictions.h"

bci_status predictions_append(predictions *to, const predictions *from, bci_error *err) {
    buffer_add(&to->items, from->items.data, from->items.size);
    buffer_add(&to->values, from->values.data, from->values.size);
    TRY(buffer_check(&to->items, err));
    return buffer_check(&to->values, err);
}

void predictions_free(predictions *p) {
    buffer_free(&p->items);
    buffer_free(&p->values);
}
