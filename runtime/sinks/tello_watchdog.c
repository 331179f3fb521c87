#include "runtime/sinks/tello_watchdog.h"

#include <math.h>
#include <string.h>

#include "core/os/clock.h"

/* After these it falls silent, so that the drone's own landing, 15 s after the last command, can act. */
enum { LANDING_TURNS = 50 };

typedef struct route {
    int socket;
    endpoint drone;
} route;

static void watch(int beats, void *context) {
    const route *to = context;
    bool up = false;
    double heard = 0;
    for (int turn = 0, landing = 0; beats >= 0 || up;) {
        double seconds = turn > 0 || beats < 0 ? TELLO_GAP_SECONDS : WATCHDOG_HOVER_SECONDS;
        if (descriptor_ready(beats, FOR_READING, up ? seconds : INFINITY)) {
            char news[256];
            long size = descriptor_read(beats, news, sizeof news);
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
        socket_send_to(to->socket, to->drone, command, strlen(command));
        turn++;
        up &= landing < LANDING_TURNS;
    }
}

bci_status watchdog_start(watchdog *w, int socket, endpoint drone, bci_error *err) {
    *w = (watchdog){0};
    bool started = child_start(&w->process, socket, watch, &(route){.socket = socket, .drone = drone});
    return started ? BCI_OK : fail_errno(err, "cannot start the watchdog");
}

bool watchdog_beat(watchdog *w, bool up) {
    w->up = up;
    return descriptor_write(w->process.channel, &(char){(char)up}, 1);
}

void watchdog_stop(watchdog *w) {
    if (w->process.id == 0)
        return;
    descriptor_close(&w->process.channel);
    if (!w->up)
        child_kill(&w->process);
}
