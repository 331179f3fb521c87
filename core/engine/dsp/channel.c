#include "core/engine/dsp/channel.h"

#include "core/base/names.h"

bci_status channel_column(const shape *in, const char *name, size_t *column, bci_error *err) {
    if (!in->names)
        return fail(err, "its input has no named channels any more; put it earlier");
    int found = names_find(in->names, in->cols, name);
    if (found >= 0) {
        *column = (size_t)found;
        return BCI_OK;
    }
    suggestion near = {.wrong = name};
    for (size_t c = 0; c < in->cols; c++)
        suggestion_offer(&near, in->names[c]);
    return fail(err, "there is no channel \"%s\"; %s", name, suggestion_text(&near));
}
