#include "core/os/tty.h"

#include <signal.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

static struct termios modes_before;
static volatile sig_atomic_t modes_changed;

bool tty_is_terminal(int fd) {
    return isatty(fd);
}

bool tty_is_ours(int fd) {
    return isatty(fd) && tcgetpgrp(fd) == getpgrp();
}

tty_size tty_size_of(int fd) {
    struct winsize size;
    if (ioctl(fd, TIOCGWINSZ, &size) != 0)
        return (tty_size){0};
    return (tty_size){.rows = size.ws_row, .columns = size.ws_col};
}

bool tty_take_keyboard(void) {
    if (tcgetattr(STDIN_FILENO, &modes_before) != 0)
        return false;
    struct termios modes = modes_before;
    modes.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
    modes.c_iflag &= ~(tcflag_t)IXON;
    modes.c_cc[VSUSP] = _POSIX_VDISABLE;
    modes.c_cc[VMIN] = 1;
    modes.c_cc[VTIME] = 0;
    modes_changed = 1;
    return tcsetattr(STDIN_FILENO, TCSAFLUSH, &modes) == 0;
}

void tty_restore_keyboard(void) {
    if (modes_changed)
        tcsetattr(STDIN_FILENO, TCSAFLUSH, &modes_before);
    modes_changed = 0;
}
