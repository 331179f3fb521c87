/* A Cyton behind its serial dongle. */
#include "core/os/descriptor.h"
#include "toolkit/sim/devices/emulate_board.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

static void serve(board *b, int fd) {
    char byte;
    while (!b->reply[0] && descriptor_read(fd, &byte, 1) == 1)
        if (!emulation_fault(b->e, EMULATE_SILENCE))
            board_receive(b, byte);
    if (b->reply[0] && emulation_now(b->e) >= b->reply_time) {
        descriptor_write(fd, b->reply, strlen(b->reply));
        b->reply[0] = 0;
    }
    uint8_t packets[2 * BOARD_PACKET];
    for (size_t size; board_convert(b, packets, &size);)
        descriptor_write(fd, packets, size);
}

static bci_status run(emulation *e, const cJSON *settings, bool daisy, bci_error *err) {
    int fds[2];
    TRY(emulation_terminal(e, fds, err));
    board b = board_switch_on(e, settings, daisy, false);
    char spec[PATH_MAX];
    snprintf(spec, sizeof spec, "cyton:%s", e->link);
    board_announce(&b, spec);
    while (emulation_wait(e, &(watched){.fd = fds[0]}, !b.reply[0]))
        serve(&b, fds[0]);
    descriptor_close(&fds[0]);
    descriptor_close(&fds[1]);
    return BCI_OK;
}

static bci_status run_cyton(emulation *e, const cJSON *settings, bci_error *err) {
    return run(e, settings, false, err);
}

static bci_status run_daisy(emulation *e, const cJSON *settings, bci_error *err) {
    return run(e, settings, true, err);
}

const emulator emulator_cyton = {"cyton", "OpenBCI Cyton on its dongle", {"imagery"}, board_settings, run_cyton, 8};
const emulator emulator_daisy = {"daisy", "Cyton + Daisy on its dongle", {"erp"}, board_settings, run_daisy, 16};
