#include "runtime/sources/wire.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#define LONGEST_POLL 0.05

bci_status wire_wait(wire *w, short events, double deadline, const char *silence, bci_error *err) {
    while (w->parting || !source_stopping(w->source)) {
        double left = deadline - source_now(w->source);
        if (left <= 0)
            break;
        int ready = poll(&(struct pollfd){w->fd, events}, 1, (int)ceil(1000 * fmin(left, LONGEST_POLL)));
        if (ready > 0)
            return BCI_OK;
        if (ready < 0 && errno != EINTR)
            return fail_errno(err, "%s", w->name);
    }
    return fail_system(err, "%s: %s", w->name, silence);
}

bci_status wire_read(wire *w, void *data, size_t capacity, size_t *size, double deadline, const char *silence,
                     bci_error *err) {
    *size = 0;
    TRY(wire_wait(w, POLLIN, deadline, silence, err));
    ssize_t got = read(w->fd, data, capacity);
    if (got == 0 || (got < 0 && errno != EAGAIN && errno != EINTR))
        return fail_system(err, "%s: the device has gone", w->name);
    *size = got > 0 ? (size_t)got : 0;
    return BCI_OK;
}

bci_status wire_write(wire *w, const void *data, size_t size, bci_error *err) {
    ssize_t sent = send(w->fd, data, size, MSG_NOSIGNAL);
    if (sent < 0 && errno == ENOTSOCK)
        sent = write(w->fd, data, size);
    return sent == (ssize_t)size ? BCI_OK : fail_errno(err, "%s: cannot send", w->name);
}

void wire_close(wire *w) {
    if (w->fd >= 0)
        close(w->fd);
    w->fd = -1;
}
