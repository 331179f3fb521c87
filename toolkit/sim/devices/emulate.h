/* Devices emulated at the wire level, for rehearsals and tests. An emulator is a file in this folder that defines
 * `const emulator emulator_NAME`; the build collects them into emulator_table. Its `run` looks like this:
 *
 *     TRY(emulation_socket(e, SOCKET_UDP, &fd, err));
 *     feed_start(e, &f, ...);
 *     emulation_say(e, "--source name:127.0.0.1:%d", e->port);
 *     while (emulation_wait(e, &(watched){.fd = fd}, 1))
 *         while (feed_next(e, &f, values))
 *             if (!f.lost) ... pack, emulation_garble, send ...
 *     descriptor_close(&fd);
 *
 * Emulators listen and send on loopback only. */
#ifndef TOOLKIT_SIM_DEVICES_EMULATE_H
#define TOOLKIT_SIM_DEVICES_EMULATE_H

#include "core/base/random.h"
#include "core/base/settings.h"
#include "core/os/descriptor.h"
#include "core/os/socket.h"
#include "toolkit/sim/simulate.h"

#include <math.h>
#include <signal.h>

enum { MOST_FAULTS = 64, MOST_FEED_CHANNELS = 64 };

typedef enum emulated_kind {
    EMULATE_SILENCE, /* nothing is sent or answered; the samples are lost */
    EMULATE_STUCK,   /* the last values repeat */
    EMULATE_RAIL,    /* the values lie at the top of the converter's range */
    EMULATE_GARBAGE, /* this share of the packets is overwritten with random bytes */
    EMULATE_LOSS,    /* this share of the packets is lost */
    EMULATE_DELAY,   /* samples come this many seconds late */
    EMULATE_BURSTS,  /* samples are held back and come together, this many seconds apart */
    EMULATE_DRIFT,   /* the device's clock runs fast by this share */
    EMULATE_UNPLUG,  /* the device is gone, and comes back afterwards as if just switched on */
    /* Faults of electrodes, which leave motion channels alone: */
    EMULATE_DEAD, /* nothing but noise of this size */
    EMULATE_WEAK, /* the signal times this */
    EMULATE_HUM,  /* 50 Hz of this amplitude is added */
    EMULATE_SWAP, /* it changes places with the channel of this number */
    EMULATE_GAIN, /* as EMULATE_WEAK, with other defaults */
    EMULATE_TURN, /* all signals move on by this many electrodes, round a ring */
    EMULATED_KINDS
} emulated_kind;

typedef struct scheduled_fault {
    emulated_kind kind;
    double start, end, amount;
    size_t channel; /* of a fault of electrodes: from 0, or EVERY_CHANNEL */
} scheduled_fault;

/* The caller fills in the first group and leaves the rest 0. */
typedef struct emulation {
    const recording *signal; /* played round and round; NULL for the emulator's own simulated one */
    const char *link;        /* where a pseudo-terminal or a local socket appears */
    int port;                /* 0 for any free one, which is then kept here */
    double seconds;          /* how long to run */
    int orders;              /* a descriptor whose lines are faults (emulation_add_fault), or -1 */
    rng random;
    const volatile sig_atomic_t *stop;
    void (*say)(const char *line);
    size_t electrodes; /* as the emulator has it */

    double origin, wake;
    scheduled_fault faults[MOST_FAULTS];
    size_t fault_count;
    char order[80];
    size_t order_size;
    bool linked;
} emulation;

typedef struct emulator {
    const char *name, *summary;
    simulation signal;       /* what it plays by default; no kind if it plays nothing */
    const setting *settings; /* from --set KEY=VALUE; may be NULL */
    /* Plugs the device in, says the option that reaches it ("--source ..." or "--sink ..."), serves until
     * emulation_wait is false, and closes what it opened. After an unplugging it is called again. */
    bci_status (*run)(emulation *e, const cJSON *settings, bci_error *err);
    size_t electrodes;
    bool on_network; /* it is reached at a port, not at a link */
} emulator;

/* Ends with NULL. */
extern const emulator *const emulator_table[];

#define FAULT_SYNTAX "KIND[:CHANNEL][=AMOUNT][@START][+SECONDS]"

/* `text` is as FAULT_SYNTAX: from now and for ever, unless it says otherwise. "none" ends all. */
bci_status emulation_add_fault(emulation *e, const char *text, bci_error *err);
/* `settings` have been checked against the emulator's. */
bci_status emulate(const emulator *device, emulation *e, const cJSON *settings, bci_error *err);

/* For emulators: */

/* Seconds since the start. */
double emulation_now(const emulation *e);
/* Waits until one of `fds` (up to 8) is ready, a sample is due or 20 ms have passed. False when `run` must return. */
bool emulation_wait(emulation *e, watched *fds, size_t count);
/* A line for the user, or for a test. */
void emulation_say(const emulation *e, const char *format, ...) PRINTF_LIKE(2);
/* The amount of a fault that is going on now (1 if it has none), or 0. */
double emulation_fault(const emulation *e, emulated_kind kind);
/* Call it on each packet before it is sent. */
void emulation_garble(emulation *e, void *packet, size_t size);

/* A non-blocking socket at 127.0.0.1 and e->port: it takes datagrams or connections. */
bci_status emulation_socket(emulation *e, socket_kind kind, int *fd, bci_error *err);
/* A non-blocking local socket that keeps packets apart, listening at e->link. */
bci_status emulation_local_socket(emulation *e, int *fd, bci_error *err);
/* A raw pseudo-terminal at e->link. fds[0] is the device's end, non-blocking; fds[1] only keeps it up. Close both.
 * Like a device, it does not wait for a host that is not reading: what is written then is lost. */
bci_status emulation_terminal(emulation *e, int fds[2], bci_error *err);

/* Channels of the signal, sampled by the device's clock and with the faults applied. */
typedef struct feed {
    uint64_t index;                 /* of the sample just given, from 0; lost ones count */
    double time;                    /* when it was taken, as emulation_now */
    bool lost;                      /* the packet that it completes must not be sent */
    float last[MOST_FEED_CHANNELS]; /* its values before any electrode's fault or the rail */
    /* Private: */
    bool electrodes;
    double rate;
    size_t count;
    const stream *streams[MOST_FEED_CHANNELS];
    size_t columns[MOST_FEED_CHANNELS];
    float means[MOST_FEED_CHANNELS];
} feed;

/* Starts from the signal's beginning. With `names` (each "a|b" for either), a channel is the one so named in any
 * stream. If that finds none, or without names, they are the signal's first channels of `kind`, where CHANNEL_SIGNAL
 * stands for any that an amplifier measures, and CHANNEL_KIND_COUNT for motion that is found only by name. Returns how
 * many were found; the others are 0. */
size_t feed_start(emulation *e, feed *f, double rate, size_t count, const char *const *names, channel_kind kind);
/* What the signal calls a channel of the feed; NULL if it is one of the zeros. */
const channel *feed_channel(const feed *f, size_t index);
/* The next sample, values[count], if it is due. A railed value is 1e9: clip it. */
bool feed_next(emulation *e, feed *f, float *values);

/* The nearest count that a converter of this range can give; NaN gives the lowest. */
static inline int32_t converted(double value, int32_t least, int32_t most) {
    return value >= most ? most : value > least ? (int32_t)lround(value) : least;
}

#endif
