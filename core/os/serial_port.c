#include "core/os/serial_port.h"

#include "core/os/path.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <termios.h>
#include <unistd.h>

static bci_status set_modes(int fd, const char *path, bci_error *err) {
    struct termios modes;
    if (tcgetattr(fd, &modes))
        return isatty(fd) || errno != ENOTTY ? fail_errno(err, "%s", path)
                                             : fail(err, "%s is not a serial port; see --list-devices", path);
    cfmakeraw(&modes);
    modes.c_cflag = (modes.c_cflag | CLOCAL | CREAD | HUPCL) & ~(tcflag_t)(CSTOPB | CRTSCTS);
    modes.c_iflag &= ~(tcflag_t)IXOFF;
    if (cfsetspeed(&modes, B115200) || tcsetattr(fd, TCSANOW, &modes))
        return fail_errno(err, "%s: cannot set 115200 baud", path);
    return BCI_OK;
}

bci_status serial_port_open(const char *path, int *fd, bci_error *err) {
    *fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (*fd < 0 && errno == ENOENT)
        return fail_system(err, "%s is not there; plug the dongle in", path);
    if (*fd < 0) /* even this may pass: udev sets the permissions a moment after the port appears */
        return errno == EACCES ? fail_system(err, "you may not open %s; " SERIAL_PERMISSION_REMEDY, path)
                               : fail_errno(err, "cannot open %s", path);
    bci_status status = BCI_OK;
    if (flock(*fd, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK)
        status = fail_system(err, "%s is in use; close the program that has it", path);
    else
        status = set_modes(*fd, path, err);
    if (status == BCI_OK)
        tcflush(*fd, TCIFLUSH);
    else
        descriptor_close(fd);
    return status;
}

void serial_port_lasting_name(const char *path, buffer *out) {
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

static long read_number(const char *path) {
    char text[16] = "";
    FILE *file = fopen(path, "re");
    if (file) {
        text[fread(text, 1, sizeof text - 1, file)] = '\0';
        fclose(file);
    }
    return strtol(text, NULL, 10);
}

long serial_port_shorten_delay(const char *path, char timer[PATH_MAX]) {
    char port[PATH_MAX];
    if (!realpath(path, port))
        return 0;
    snprintf(timer, PATH_MAX, "/sys/bus/usb-serial/devices/%s/latency_timer", path_name(port));
    long milliseconds = read_number(timer);
    if (milliseconds <= 1)
        return 0;
    int fd = open(timer, O_WRONLY | O_CLOEXEC);
    bool shortened = fd >= 0 && descriptor_write(fd, "1", 1);
    descriptor_close(&fd);
    return shortened ? 0 : milliseconds;
}
