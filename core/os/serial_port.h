/* Serial ports. An open port is a descriptor: read, write, wait for and close it with descriptor.h. */
#ifndef CORE_OS_SERIAL_PORT_H
#define CORE_OS_SERIAL_PORT_H

#include "core/base/buffer.h"
#include "core/os/descriptor.h"

#include <limits.h>

#define SERIAL_PERMISSION_REMEDY "install packaging/udev/70-bci.rules and plug it in again, or join the group dialout"

/* Opens it raw, at 115200 baud and 8N1, so that it never waits, and locks it against other programs that ask. A failure
 * that may pass is BCI_ERROR_SYSTEM. */
bci_status serial_port_open(const char *path, int *fd, bci_error *err);
/* Appends the name that the port keeps when it is plugged in again, or else `path`, whose number may change. */
void serial_port_lasting_name(const char *path, buffer *out);
/* An FTDI chip holds bytes back for the milliseconds in the file `timer`. Sets that to 1 and returns 0, or returns the
 * delay that stays. 0 for other chips too. */
long serial_port_shorten_delay(const char *path, char timer[PATH_MAX]);

#endif
