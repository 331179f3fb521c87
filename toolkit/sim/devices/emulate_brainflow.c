/* A Cyton as BrainFlow streams it, but to a port on loopback in place of a multicast group. */
#include "toolkit/sim/devices/emulate.h"

#include <netinet/in.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

enum { RATE = 250, CHANNELS = 8, ROWS = 24, TIME_ROW = 22, SAMPLES_A_PACKET = 3, RAIL_MICROVOLTS = 187500 };

static bci_status run(emulation *e, const cJSON *settings, bci_error *err) {
    (void)settings;
    int fd;
    /* Here it is the reader that listens, so the port is only found and left free. */
    if (e->port == 0) {
        TRY(emulation_socket(e, SOCK_DGRAM, &fd, err));
        close(fd);
    }
    fd = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return fail_errno(err, "cannot open a socket");
    const struct sockaddr_in to = {AF_INET, htons((uint16_t)e->port), {htonl(INADDR_LOOPBACK)}};
    double packet[SAMPLES_A_PACKET][ROWS], start = (double)time(NULL);
    float values[CHANNELS];
    feed f;
    feed_start(e, &f, RATE, CHANNELS, NULL, CHANNEL_SIGNAL);
    emulation_say(e, "--source brainflow:127.0.0.1:%d,board=cyton", e->port);
    while (emulation_wait(e, NULL, 0))
        while (feed_next(e, &f, values)) {
            double *row = packet[f.index % SAMPLES_A_PACKET];
            for (size_t i = 0; i < ROWS; i++)
                row[i] = i < 1 || i > CHANNELS ? 0 : values[i - 1] < RAIL_MICROVOLTS ? values[i - 1] : RAIL_MICROVOLTS;
            row[0] = (uint8_t)f.index;
            row[TIME_ROW] = start + (double)f.index / RATE;
            if ((f.index + 1) % SAMPLES_A_PACKET == 0 && !f.lost) {
                emulation_garble(e, packet, sizeof packet);
                sendto(fd, packet, sizeof packet, 0, (const struct sockaddr *)&to, sizeof to);
            }
        }
    close(fd);
    return BCI_OK;
}

const emulator emulator_brainflow = {"brainflow", "BrainFlow's stream of a Cyton", {.kind = "imagery"}, .run = run};
