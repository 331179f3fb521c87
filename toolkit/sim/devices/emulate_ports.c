/* Where emulated devices appear. */
#include "toolkit/sim/devices/emulate.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <termios.h>
#include <unistd.h>

enum { BACKLOG = 8 };

static bci_status close_on_failure(int fd, bci_status status) {
    if (fd >= 0)
        close(fd);
    return status;
}

bci_status emulation_socket(emulation *e, int type, int *fd, bci_error *err) {
    struct sockaddr_in address = {AF_INET, htons((uint16_t)e->port), {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    int reuse = type == SOCK_STREAM;
    *fd = socket(AF_INET, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (*fd < 0 || setsockopt(*fd, SOL_SOCKET, SO_REUSEADDR, &reuse, sizeof reuse) ||
        bind(*fd, (struct sockaddr *)&address, size) || (type == SOCK_STREAM && listen(*fd, BACKLOG)) ||
        getsockname(*fd, (struct sockaddr *)&address, &size))
        return close_on_failure(*fd, fail_errno(err, "cannot listen at 127.0.0.1:%d", e->port));
    e->port = ntohs(address.sin_port);
    return BCI_OK;
}

/* A killed emulator leaves a link to nothing, which may go. Anything else at that path is not ours. */
static void remove_dead_link(const char *path) {
    struct stat facts;
    if (lstat(path, &facts) == 0 && S_ISLNK(facts.st_mode) && stat(path, &facts) != 0)
        unlink(path);
}

bci_status emulation_local_socket(emulation *e, int *fd, bci_error *err) {
    struct sockaddr_un address = {AF_UNIX};
    if (snprintf(address.sun_path, sizeof address.sun_path, "%s", e->link) >= (int)sizeof address.sun_path)
        return fail_usage(err, "%s: the path is too long for a socket; give a shorter --link", e->link);
    remove_dead_link(e->link);
    *fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    e->linked = *fd >= 0 && bind(*fd, (struct sockaddr *)&address, sizeof address) == 0;
    if (!e->linked || listen(*fd, BACKLOG))
        return close_on_failure(*fd, fail_errno(err, "cannot make %s (remove it, or give another --link)", e->link));
    return BCI_OK;
}

static bool make_raw(int fd) {
    struct termios modes;
    if (tcgetattr(fd, &modes))
        return false;
    cfmakeraw(&modes);
    return tcsetattr(fd, TCSANOW, &modes) == 0;
}

bci_status emulation_terminal(emulation *e, int fds[2], bci_error *err) {
    remove_dead_link(e->link); /* first, as the new terminal may get the dead one's name */
    fds[0] = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
    const char *name = fds[0] >= 0 && !grantpt(fds[0]) && !unlockpt(fds[0]) ? ptsname(fds[0]) : NULL;
    fds[1] = name ? open(name, O_RDWR | O_NOCTTY | O_CLOEXEC) : -1;
    bci_status status = BCI_OK;
    if (fds[1] < 0 || !make_raw(fds[1]))
        status = fail_errno(err, "cannot open a pseudo-terminal");
    else if (symlink(name, e->link))
        status = fail_errno(err, "cannot make %s (remove it, or give another --link)", e->link);
    e->linked = status == BCI_OK;
    return e->linked ? BCI_OK : close_on_failure(fds[0], close_on_failure(fds[1], status));
}

bool emulation_write(int fd, const void *data, size_t size) {
    return write(fd, data, size) == (ssize_t)size;
}
