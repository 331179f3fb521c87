/* Serial ports are opened by core/os; libserialport only lists them. From 0.1.2 on it would open them exclusively,
 * and another program could then not write markers to a Cyton's port. */
#include "core/os/path.h"
#include "core/os/serial_port.h"
#include "runtime/sources/wire.h"

#ifdef HAVE_SERIALPORT
#include <libserialport.h>

void serial_list(int vendor, int product, const char *what, const char *source_name, buffer *out) {
    struct sp_port **ports;
    if (sp_list_ports(&ports) != SP_OK)
        return;
    for (struct sp_port **port = ports; *port; port++) {
        int its_vendor, its_product;
        if (sp_get_port_usb_vid_pid(*port, &its_vendor, &its_product) || its_vendor != vendor || its_product != product)
            continue;
        buffer_format(out, "%s: --source %s:", what, source_name);
        serial_port_lasting_name(sp_get_port_name(*port), out);
        bool allowed = file_may_read_and_write(sp_get_port_name(*port));
        buffer_text(out, allowed ? "\n" : "\n  You may not open it; " SERIAL_PERMISSION_REMEDY ".\n");
    }
    sp_free_port_list(ports);
}
#else
void serial_list(int vendor, int product, const char *what, const char *source_name, buffer *out) {
    buffer_format(out,
                  "%s (USB %04x:%04x): not looked for; install libserialport-dev and build again, or try %s:PORT\n",
                  what, vendor, product, source_name);
}
#endif

bci_status serial_open(source *s, const char *path, wire *w, bci_error *err) {
    *w = (wire){s, path, -1};
    if (!*path)
        return fail_usage(err, "name the serial port after a colon; --list-devices shows it");
    return serial_port_open(path, &w->fd, err);
}

void serial_hasten(const wire *w) {
    char timer[PATH_MAX];
    long milliseconds = serial_port_shorten_delay(w->name, timer);
    if (milliseconds > 0)
        source_notice(w->source,
                      "the dongle holds samples back for %ld ms; install packaging/udev/70-bci.rules, or write 1 to %s",
                      milliseconds, timer);
}
