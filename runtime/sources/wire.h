/* Bytes to and from a device, over a serial port or a socket. Every wait has a deadline on the source's clock and ends
 * when the source is told to stop. All failures are BCI_ERROR_SYSTEM, so the loop tries again. */
#ifndef RUNTIME_SOURCES_WIRE_H
#define RUNTIME_SOURCES_WIRE_H

#include "core/os/descriptor.h"
#include "runtime/loop/source.h"

#include <stdint.h>

/* A device that has sent no sample for this many seconds is connected to anew. */
#define SILENT_SECONDS 2.0

typedef struct wire {
    source *source;
    const char *name; /* for messages */
    int fd;           /* non-blocking, or -1 */
    bool parting;     /* set it to say goodbye to the device after a request to stop */
} wire;

/* Waits until the wire is ready. At the deadline the message is the name and `silence`. */
bci_status wire_wait(wire *w, wait_for purpose, double deadline, const char *silence, bci_error *err);
/* Waits likewise and reads what there is, which may be nothing. The end of the stream is a failure. */
bci_status wire_read(wire *w, void *data, size_t capacity, size_t *size, double deadline, const char *silence,
                     bci_error *err);
/* For commands, which are short enough to go in one piece. */
bci_status wire_write(wire *w, const void *data, size_t size, bci_error *err);
void wire_close(wire *w);

/* What `run` returns: a wait that was cut short by a request to stop is no failure. */
static inline bci_status unless_stopping(const source *s, bci_status status) {
    return status == BCI_ERROR_SYSTEM && source_stopping(s) ? BCI_OK : status;
}

/* A wire to a serial port, as serial_port_open sets it up. */
bci_status serial_open(source *s, const char *path, wire *w, bci_error *err);
/* Sets an FTDI chip's latency timer to 1 ms, or tells the user how to. */
void serial_hasten(const wire *w);
/* Appends a line for each USB serial port with these ids: `what` it is and the --source that opens it. */
void serial_list(int vendor, int product, const char *what, const char *source_name, buffer *out);

#endif
