#include "runtime/sources/wire.h"

#include <math.h>

#define LONGEST_POLL 0.05

bci_status wire_wait(wire *w, wait_for purpose, double deadline, const char *silence, bci_error *err) {
    while (w->parting || !source_stopping(w->source)) {
        double left = deadline - source_now(w->source);
        if (left <= 0)
            break;
        int ready = descriptors_wait(&(watched){.fd = w->fd, .purpose = purpose}, 1, fmin(left, LONGEST_POLL));
        if (ready > 0)
            return BCI_OK;
        if (ready < 0 && !descriptor_should_retry())
            return fail_errno(err, "%s", w->name);
    }
    return fail_system(err, "%s: %s", w->name, silence);
}

bci_status wire_read(wire *w, void *data, size_t capacity, size_t *size, double deadline, const char *silence,
                     bci_error *err) {
    *size = 0;
    TRY(wire_wait(w, FOR_READING, deadline, silence, err));
    long got = descriptor_read(w->fd, data, capacity);
    if (got == 0 || (got < 0 && !descriptor_should_retry()))
        return fail_system(err, "%s: the device has gone", w->name);
    *size = got > 0 ? (size_t)got : 0;
    return BCI_OK;
}

bci_status wire_write(wire *w, const void *data, size_t size, bci_error *err) {
    return descriptor_write(w->fd, data, size) ? BCI_OK : fail_errno(err, "%s: cannot send", w->name);
}

void wire_close(wire *w) {
    descriptor_close(&w->fd);
}
