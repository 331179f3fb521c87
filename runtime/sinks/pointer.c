#include "runtime/sinks/desktop.h"

#include <stdlib.h>
#include <xdo.h>

typedef struct pointer {
    xdo_t *xdo;
    desktop desktop;
} pointer;

static bci_status open_sink(sink *s, bci_error *err) {
    TRY(desktop_check_keys(s, XStringToKeysym, err));
    pointer *p = s->data = calloc(1, sizeof *p);
    if (!p)
        return fail_memory(err);
    Display *display = XOpenDisplay(NULL);
    if (!display)
        return fail_system(err, "cannot open the X display \"%s\"; set DISPLAY, or under Wayland use --sink uinput",
                           XDisplayName(NULL));
    if (getenv("WAYLAND_DISPLAY"))
        loop_notice(s->loop, "pointer: under Wayland only X programs will see it; --sink uinput reaches all");
    p->xdo = xdo_new_with_opened_display(display, NULL, true);
    return p->xdo ? BCI_OK : fail_memory(err);
}

static bci_status tick(sink *s, bci_error *err) {
    pointer *p = s->data;
    desktop_move move = desktop_next(&p->desktop, s);
    if (((move.right || move.down) && xdo_move_mouse_relative(p->xdo, move.right, move.down)) ||
        (move.once.kind == ACTION_CLICK && xdo_click_window(p->xdo, CURRENTWINDOW, Button1)) ||
        (move.once.kind == ACTION_KEY && xdo_send_keysequence_window(p->xdo, CURRENTWINDOW, move.once.key, 0)))
        return fail_system(err, "the X server takes no input from programs; it needs the XTEST extension");
    return BCI_OK;
}

static bci_status close_sink(sink *s, bci_error *err) {
    (void)err;
    pointer *p = s->data;
    if (p && p->xdo)
        xdo_free(p->xdo);
    free(p);
    return BCI_OK;
}

const sink_type sink_pointer = {
    .name = "pointer",
    .usage = "pointer",
    .summary = "moves the pointer, clicks and presses keys on the X display",
    .settings = desktop_settings,
    .flags = SINK_MOVES,
    .open = open_sink,
    .tick = tick,
    .close = close_sink,
};
