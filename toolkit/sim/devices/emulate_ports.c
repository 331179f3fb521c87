/* Where emulated devices appear. */
#include "core/os/path.h"
#include "toolkit/sim/devices/emulate.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <termios.h>
#include <unistd.h>

enum { BACKLOG = 8 };

static bci_status close_on_failure(int fd, bci_status status) {
    descriptor_close(&fd);
    return status;
}

bci_status emulation_socket(emulation *e, socket_kind kind, int *fd, bci_error *err) {
    *fd = socket_open_at(kind, (endpoint){.host = LOOPBACK_HOST, .port = (uint16_t)e->port});
    if (*fd < 0)
        return fail_errno(err, "cannot listen at 127.0.0.1:%d", e->port);
    e->port = socket_own_endpoint(*fd).port;
    return BCI_OK;
}

/* A killed emulator leaves a link to nothing, which may go. Anything else at that path is not ours. */
static void remove_dead_link(const char *path) {
    if (link_facts_of(path).kind == FILE_LINK && !file_exists(path))
        file_remove(path);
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
