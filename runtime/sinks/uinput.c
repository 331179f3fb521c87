/* A mouse and keyboard made in the kernel, which Wayland takes for real ones. */
#include "runtime/sinks/desktop.h"

#include <fcntl.h>
#include <linux/uinput.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

typedef struct uinput {
    int fd;
    desktop desktop;
} uinput;

/* Codes name places on the keyboard, here those of the US layout. They rise along each row. */
static const struct {
    unsigned long first;
    const char *names;
} rows[] = {{KEY_ESC, "Escape 1 2 3 4 5 6 7 8 9 0 minus equal BackSpace Tab q w e r t y u i o p bracketleft "
                      "bracketright Return Control_L a s d f g h j k l semicolon apostrophe grave Shift_L backslash "
                      "z x c v b n m comma period slash Shift_R KP_Multiply Alt_L space Caps_Lock "
                      "F1 F2 F3 F4 F5 F6 F7 F8 F9 F10"},
            {KEY_F11, "F11 F12"},
            {KEY_HOME, "Home Up Page_Up Left Right End Down Page_Down Insert Delete"},
            {KEY_LEFTMETA, "Super_L"}};

static unsigned long key_code(const char *name) {
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        unsigned long code = rows[i].first;
        for (const char *at = rows[i].names; *at; code++) {
            size_t length = strcspn(at, " ");
            if (length == strlen(name) && memcmp(at, name, length) == 0)
                return code;
            at += length + (at[length] == ' ');
        }
    }
    return 0;
}

static bool create(int fd) {
    static const struct uinput_setup setup = {{BUS_VIRTUAL}, "bci-runtime"};
    bool failed = ioctl(fd, UI_SET_EVBIT, EV_REL) || ioctl(fd, UI_SET_RELBIT, REL_X) ||
                  ioctl(fd, UI_SET_RELBIT, REL_Y) || ioctl(fd, UI_SET_EVBIT, EV_KEY) ||
                  ioctl(fd, UI_SET_KEYBIT, BTN_LEFT);
    for (int code = KEY_ESC; code <= KEY_LEFTMETA && !failed; code++)
        failed = ioctl(fd, UI_SET_KEYBIT, code);
    return !failed && !ioctl(fd, UI_DEV_SETUP, &setup) && !ioctl(fd, UI_DEV_CREATE);
}

static bci_status open_sink(sink *s, bci_error *err) {
    TRY(desktop_check_keys(s, key_code, err));
    uinput *u = s->data = calloc(1, sizeof *u);
    if (!u)
        return fail_memory(err);
    const char *path = *s->address ? s->address : "/dev/uinput";
    u->fd = open(path, O_WRONLY | O_CLOEXEC);
    if (u->fd < 0)
        return fail_errno(err, "cannot open %s (run \"modprobe uinput\", and give yourself leave to write to it)",
                          path);
    return create(u->fd) ? BCI_OK : fail_errno(err, "%s will not make an input device", path);
}

static bci_status emit(const uinput *u, struct input_event first, struct input_event second, bci_error *err) {
    const struct input_event events[] = {first, second, {.type = EV_SYN, .code = SYN_REPORT}};
    size_t size = (second.type == EV_SYN ? 2 : 3) * sizeof *events;
    return write(u->fd, events, size) == (ssize_t)size ? BCI_OK : fail_errno(err, "cannot write to the device");
}

static bci_status set_key(const uinput *u, unsigned long code, bool down, bci_error *err) {
    return emit(u, (struct input_event){.type = EV_KEY, .code = (uint16_t)code, .value = down},
                (struct input_event){.type = EV_SYN}, err);
}

static bci_status tick(sink *s, bci_error *err) {
    uinput *u = s->data;
    desktop_move move = desktop_next(&u->desktop, s);
    if (move.right || move.down)
        TRY(emit(u, (struct input_event){.type = EV_REL, .code = REL_X, .value = move.right},
                 (struct input_event){.type = EV_REL, .code = REL_Y, .value = move.down}, err));
    unsigned long codes[MOST_CHORD_KEYS + 1] = {move.once.kind == ACTION_CLICK ? BTN_LEFT : 0};
    if (move.once.kind == ACTION_KEY)
        TRY(desktop_chord(move.once.key, key_code, codes, err));
    size_t held = 0;
    while (codes[held])
        TRY(set_key(u, codes[held++], true, err));
    while (held > 0)
        TRY(set_key(u, codes[--held], false, err));
    return BCI_OK;
}

static bci_status close_sink(sink *s, bci_error *err) {
    (void)err;
    uinput *u = s->data;
    if (u && u->fd >= 0)
        close(u->fd);
    free(u);
    return BCI_OK;
}

const sink_type sink_uinput = {
    .name = "uinput",
    .usage = "uinput[:DEVICE]",
    .summary = "moves the pointer, clicks and presses keys through the kernel, for Wayland",
    .settings = desktop_settings,
    .flags = SINK_MOVES,
    .open = open_sink,
    .tick = tick,
    .close = close_sink,
};
