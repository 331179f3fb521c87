/* A Cyton as BrainFlow streams it, but to a port on loopback in place of a multicast group. */
#include "toolkit/sim/devices/emulate.h"

#include <time.h>

enum { RATE = 250, CHANNELS = 8, ROWS = 24, TIME_ROW = 22, SAMPLES_A_PACKET = 3, RAIL_MICROVOLTS = 187500 };

static bci_status run(emulation *e, const cJSON *settings, bci_error *err) {
    (void)settings;
    int fd;
    /* Here it is the reader that listens, so the port is only found and left free. */
    if (e->port == 0) {
        TRY(emulation_socket(e, SOCKET_UDP, &fd, err));
        descriptor_close(&fd);
    }
    fd = socket_open(SOCKET_UDP);
    if (fd < 0)
        return fail_errno(err, "cannot open a socket");
    const endpoint to = {.host = LOOPBACK_HOST, .port = (uint16_t)e->port};
    double packet[SAMPLES_A_PACKET][ROWS], start = (double)time(NULL);
    float values[CHANNELS];
    feed f;
    feed_start(e, &f, RATE, CHANNELS, NULL, CHANNEL_SIGNAL);
    emulation_say(e, "--source brainflow:127.0.0.1:%d,board=cyton", e->port);
    while (emulation_wait(e, NULL, 0))
        while (feed_next(e, &f, values)) {
            double *row = packet[f.index % SAMPLES_A_PACKET];
            for (size_t i = 0; i < ROWS; i++)
                row[i] = i < 1 || i > CHANNELS ? 0 : fmax(-RAIL_MICROVOLTS, fmin(values[i - 1], RAIL_MICROVOLTS));
            row[0] = (uint8_t)f.index;
            row[TIME_ROW] = start + (double)f.index / RATE;
            if ((f.index + 1) % SAMPLES_A_PACKET == 0 && !f.lost) {
                emulation_garble(e, packet, sizeof packet);
                socket_send_to(fd, to, packet, sizeof packet);
            }
        }
    descriptor_close(&fd);
    return BCI_OK;
}

const emulator emulator_brainflow = {"brainflow",         "BrainFlow's stream of a Cyton",
                                     {.kind = "imagery"}, .run = run,
                                     .on_network = true,  .electrodes = CHANNELS};
