/* Serial ports are opened with termios; libserialport only lists them. From 0.1.2 on it would open them exclusively,
 * and another program could then not write markers to a Cyton's port. */
#include "core/os/file.h"
#include "runtime/sources/wire.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <termios.h>
#include <unistd.h>

#define PERMISSION_REMEDY "install packaging/udev/70-bci.rules and plug it in again, or join the group dialout"

#ifdef HAVE_SERIALPORT
#include <libserialport.h>

/* A port's number may change when it is plugged in again, but not its name in this folder. */
static void add_lasting_name(const char *path, buffer *out) {
    glob_t names = {0};
    glob("/dev/serial/by-id/*", 0, NULL, &names);
    const char *best = path;
    char target[PATH_MAX];
    for (size_t i = 0; i < names.gl_pathc; i++)
        if (realpath(names.gl_pathv[i], target) && strcmp(target, path) == 0)
            best = names.gl_pathv[i];
    buffer_text(out, best);
    globfree(&names);
}

void serial_list(int vendor, int product, const char *what, const char *source_name, buffer *out) {
    struct sp_port **ports;
    if (sp_list_ports(&ports) != SP_OK)
        return;
    for (struct sp_port **port = ports; *port; port++) {
        int its_vendor, its_product;
        if (sp_get_port_usb_vid_pid(*port, &its_vendor, &its_product) || its_vendor != vendor || its_product != product)
            continue;
        buffer_format(out, "%s: --source %s:", what, source_name);
        add_lasting_name(sp_get_port_name(*port), out);
        bool allowed = access(sp_get_port_name(*port), R_OK | W_OK) == 0;
        buffer_text(out, allowed ? "\n" : "\n  You may not open it; " PERMISSION_REMEDY ".\n");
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

static bci_status set_modes(wire *w, bci_error *err) {
    struct termios modes;
    if (tcgetattr(w->fd, &modes))
        return isatty(w->fd) || errno != ENOTTY ? fail_errno(err, "%s", w->name)
                                                : fail(err, "%s is not a serial port; see --list-devices", w->name);
    cfmakeraw(&modes);
    modes.c_cflag = (modes.c_cflag | CLOCAL | CREAD | HUPCL) & ~(tcflag_t)(CSTOPB | CRTSCTS);
    modes.c_iflag &= ~(tcflag_t)IXOFF;
    if (cfsetspeed(&modes, B115200) || tcsetattr(w->fd, TCSANOW, &modes))
        return fail_errno(err, "%s: cannot set 115200 baud", w->name);
    return BCI_OK;
}

bci_status serial_open(source *s, const char *path, wire *w, bci_error *err) {
    *w = (wire){s, path, -1};
    if (!*path)
        return fail_usage(err, "name the serial port after a colon; --list-devices shows it");
    w->fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (w->fd < 0 && errno == ENOENT)
        return fail_system(err, "%s is not there; plug the dongle in", path);
    if (w->fd < 0) /* even this may pass: udev sets the permissions a moment after the port appears */
        return errno == EACCES ? fail_system(err, "you may not open %s; " PERMISSION_REMEDY, path)
                               : fail_errno(err, "cannot open %s", path);
    bci_status status = BCI_OK;
    if (flock(w->fd, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK)
        status = fail_system(err, "%s is in use; close the program that has it", path);
    else
        status = set_modes(w, err);
    if (status == BCI_OK)
        tcflush(w->fd, TCIFLUSH);
    else
        wire_close(w);
    return status;
}

static long read_number(const char *path) {
    char text[16] = "";
    FILE *file = fopen(path, "re");
    if (file) {
        text[fread(text, 1, sizeof text - 1, file)] = '\0';
        fclose(file);
    }
    return strtol(text, NULL, 10);
}

void serial_hasten(const wire *w) {
    char port[PATH_MAX], timer[PATH_MAX];
    if (!realpath(w->name, port))
        return;
    snprintf(timer, sizeof timer, "/sys/bus/usb-serial/devices/%s/latency_timer", path_name(port));
    long milliseconds = read_number(timer);
    int fd = milliseconds > 1 ? open(timer, O_WRONLY | O_CLOEXEC) : -1;
    if (milliseconds > 1 && (fd < 0 || write(fd, "1", 1) != 1))
        source_notice(w->source,
                      "the dongle holds samples back for %ld ms; install packaging/udev/70-bci.rules, or write 1 to %s",
                      milliseconds, timer);
    if (fd >= 0)
        close(fd);
}
