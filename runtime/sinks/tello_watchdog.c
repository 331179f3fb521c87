#include "runtime/sinks/tello_watchdog.h"

#include "runtime/loop/queue.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

/* After these it falls silent, so that the drone's own landing, 15 s after the last command, can act. */
enum { LANDING_TURNS = 50, MOST_DESCRIPTORS = 4096 };

/* Leaves the terminal's signals behind, and every file that would keep a pipe or a port open. */
static void detach(int beats, int socket) {
    const int ignored[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP};
    for (size_t i = 0; i < COUNT_OF(ignored); i++)
        signal(ignored[i], SIG_IGN);
    setsid();
    for (int fd = 0; fd < MOST_DESCRIPTORS; fd++)
        if (fd != beats && fd != socket)
            close(fd);
}

static void watch(int beats, int socket, const struct sockaddr_in *drone) {
    bool up = false;
    double heard = 0;
    for (int turn = 0, landing = 0; beats >= 0 || up;) {
        double seconds = turn > 0 || beats < 0 ? TELLO_GAP_SECONDS : WATCHDOG_HOVER_SECONDS;
        if (poll(&(struct pollfd){beats, POLLIN}, 1, up ? (int)(1000 * seconds) : -1) > 0) {
            char news[256];
            ssize_t size = read(beats, news, sizeof news);
            beats = size > 0 ? beats : -1;
            up = size > 0 ? news[size - 1] : up;
            heard = size > 0 ? monotonic_seconds() : -INFINITY;
            turn = landing = 0;
            if (size > 0 || !up)
                continue;
        }
        landing += monotonic_seconds() - heard > WATCHDOG_LAND_SECONDS;
        /* "stop" ends a step, which would otherwise keep "land" waiting. */
        const char *command = turn == 1 ? "stop" : landing && turn % 5 == 2 ? "land" : TELLO_HOVER;
        datagram_send(socket, drone, command, strlen(command));
        turn++;
        up &= landing < LANDING_TURNS;
    }
}

bci_status watchdog_start(watchdog *w, int socket, const struct sockaddr_in *drone, bci_error *err) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return fail_errno(err, "cannot start the watchdog");
    pid_t process = fork();
    if (process == 0) {
        detach(ends[1], socket);
        watch(ends[1], socket, drone);
        _exit(0);
    }
    bci_status status = process > 0 ? BCI_OK : fail_errno(err, "cannot start the watchdog");
    close(ends[1]);
    if (status == BCI_OK)
        *w = (watchdog){process, ends[0]};
    else
        close(ends[0]);
    return status;
}

bool watchdog_beat(watchdog *w, bool up) {
    w->up = up;
    return send(w->fd, &(char){(char)up}, 1, MSG_DONTWAIT | MSG_NOSIGNAL) == 1;
}

void watchdog_stop(watchdog *w) {
    if (w->process == 0)
        return;
    close(w->fd);
    if (w->up)
        return;
    kill(w->process, SIGKILL);
    while (waitpid(w->process, NULL, 0) < 0 && errno == EINTR)
        continue;
}
