/* Emotiv headsets behind their USB dongle. Making a real HID device needs root, so the encrypted reports go through a
 * local socket to stand_in/hidapi.c, which a program preloads. A connection gets the serial number, then reports. */
#include "core/os/file.h"
#include "core/os/process.h"
#include "toolkit/sim/devices/emulate.h"

#include <limits.h>
#include <openssl/evp.h>
#include <string.h>

enum { REPORT = 32, ELECTRODES = 14, MOST_READERS = 4, MOTION_RATE = 32, GOOD_CONTACT = 470 };

#define SERIAL "UD20240101004297"

typedef enum model { EPOC, EPOC_PLUS, EPOC_X } model;

typedef struct headset {
    emulation *e;
    model model;
    EVP_CIPHER_CTX *cipher;
    int readers[MOST_READERS];
    size_t rate, loose;
    feed eeg, gyroscope;
    float offsets[ELECTRODES];
} headset;

static void send_report(headset *h, const uint8_t plain[REPORT]) {
    uint8_t report[2 * REPORT];
    int size;
    if (h->eeg.lost || !EVP_EncryptUpdate(h->cipher, report, &size, plain, REPORT))
        return;
    for (size_t i = 0; h->model == EPOC_X && i < REPORT; i++)
        report[i] ^= 0x55;
    emulation_garble(h->e, report, REPORT);
    for (size_t i = 0; i < MOST_READERS; i++)
        if (h->readers[i] >= 0)
            descriptor_write(h->readers[i], report, REPORT);
}

static int32_t contact_of(const headset *h, size_t electrode) {
    return electrode + 1 == h->loose ? 0 : GOOD_CONTACT;
}

static int32_t contact_in_slot(const headset *h, size_t counter) {
    if (counter % 64 < ELECTRODES)
        return contact_of(h, counter % 64);
    return counter < 16 || (counter >= 78 && counter < 128) ? contact_of(h, 10 + (counter - ELECTRODES) % 4) : 0;
}

static void put_bits(uint8_t *report, size_t first, size_t count, int32_t value) {
    for (size_t i = 0; i < count; i++)
        report[(first + i) / 8] |= (uint8_t)((value >> (count - 1 - i) & 1) << (7 - (first + i) % 8));
}

static void send_14_bits(headset *h, const float *microvolts) {
    uint8_t plain[REPORT] = {0};
    size_t counter = h->eeg.index % 129;
    plain[0] = (uint8_t)(counter < 128 ? counter : 243);
    for (size_t c = 0; c < ELECTRODES; c++)
        put_bits(plain, c < 7 ? 8 + 14 * c : 134 + 14 * (c - 7), 14, converted(microvolts[c] * 1.95, 0, 16383));
    put_bits(plain, 106, 14, counter < 128 ? contact_in_slot(h, counter) : 0);
    float turning[2] = {0};
    feed_next(h->e, &h->gyroscope, turning);
    for (size_t axis = 0; axis < 2; axis++) {
        const channel *played = feed_channel(&h->gyroscope, axis);
        int32_t count = converted(turning[axis] + (played && strcmp(played->unit, "deg/s") != 0 ? 0 : 2045), 0, 4095);
        put_bits(plain, 232 + 8 * axis, 8, count >> 4);
        put_bits(plain, 248 + 4 * axis, 4, count);
    }
    send_report(h, plain);
}

static void put_word(uint8_t *at, int32_t value, bool big_endian) {
    at[big_endian] = (uint8_t)value;
    at[!big_endian] = (uint8_t)((uint32_t)value >> 8);
}

/* The motion reports are those of a head held still. */
static void send_16_bits(headset *h, const float *microvolts) {
    size_t counter = h->eeg.index % h->rate, every = h->rate / MOTION_RATE;
    uint8_t plain[REPORT] = {(uint8_t)counter, 0x10}, motion[REPORT] = {(uint8_t)(counter / every), 0x20};
    for (size_t c = 0; c < ELECTRODES; c++)
        put_word(plain + (c < 7 ? 2 : 4) + 2 * c, converted(microvolts[c] * 7.8, 0, UINT16_MAX), false);
    int32_t battery = h->model == EPOC_X ? 97 : h->rate == 256 ? 114 : 56;
    put_word(plain + 16, counter == h->rate - 1 ? battery : contact_in_slot(h, counter), false);
    send_report(h, plain);
    put_word(motion + 10, h->model == EPOC_X ? -8192 : 16384, h->model == EPOC_X);
    if (counter % every == 0)
        send_report(h, motion);
}

/* A reader takes the place of one that has left, or else of the first. */
static void admit(headset *h, int listener) {
    int reader = socket_accept(listener, NULL);
    if (reader < 0)
        return;
    descriptor_write(reader, SERIAL, strlen(SERIAL));
    size_t place = 0;
    for (size_t i = 0; i < MOST_READERS; i++)
        if (h->readers[i] < 0 || descriptor_ready(h->readers[i], FOR_READING, 0))
            place = i;
    descriptor_close(&h->readers[place]);
    h->readers[place] = reader;
}

static void serve(headset *h, int listener) {
    static const char *const sites[ELECTRODES] = {"F3", "FC5", "AF3", "F7", "T7",  "P7",  "O1",
                                                  "O2", "P8",  "T8",  "F8", "AF4", "FC6", "F4"};
    static const char *const axes[] = {"GYROX", "GYROY"};
    feed_start(h->e, &h->gyroscope, (double)h->rate, 2, axes, CHANNEL_KIND_COUNT);
    feed_start(h->e, &h->eeg, (double)h->rate, ELECTRODES, sites, CHANNEL_SIGNAL);
    while (emulation_wait(h->e, &(watched){.fd = listener}, 1)) {
        admit(h, listener);
        for (float values[ELECTRODES]; feed_next(h->e, &h->eeg, values);) {
            for (size_t c = 0; c < ELECTRODES; c++) {
                float sound = h->eeg.last[c];
                if (h->eeg.index == 0) /* a signal that does not lie in the converter's range is moved there */
                    h->offsets[c] = sound > 2000 && sound < 6400 ? 0 : 4200 - sound;
                values[c] += h->offsets[c];
            }
            (h->model == EPOC ? send_14_bits : send_16_bits)(h, values);
        }
    }
    for (size_t i = 0; i < MOST_READERS; i++)
        descriptor_close(&h->readers[i]);
}

static bci_status announce(emulation *e, bci_error *err) {
    char program[PATH_MAX], library[PATH_MAX], link[PATH_MAX];
    arena memory = {0};
    const char *beside =
        process_program(program) ? path_beside(&memory, program, "../lib/bci/libbci-hidapi-stand-in.so") : NULL;
    bool found = beside && path_resolve(beside, library) && path_resolve(e->link, link);
    arena_free(&memory);
    if (!found)
        return fail(err, "lib/bci/libbci-hidapi-stand-in.so is missing; install libhidapi-dev and build again");
    emulation_say(e, "export LD_PRELOAD=%s BCI_EMULATED_HID=%s", library, link);
    emulation_say(e, "--source emotiv");
    return BCI_OK;
}

static bci_status run(emulation *e, const cJSON *settings, model which, bci_error *err) {
    const uint8_t a = SERIAL[12], b = SERIAL[13], c = SERIAL[14], d = SERIAL[15];
    uint8_t keys[][16] = {{d, 0, c, 0x54, b, 0x10, a, 0x42, d, 0, c, 0x48, b, 0, a, 0x50},
                          {d, c, c, b, b, b, c, a, d, a, c, c, a, a, c, d},
                          {d, c, a, a, c, d, c, a, d, a, b, c, d, c, c, b}};
    keys[which][0] ^= settings_bool(settings, "locked");
    headset h = {e,
                 which,
                 EVP_CIPHER_CTX_new(),
                 {-1, -1, -1, -1},
                 which == EPOC ? 128 : settings_size(settings, "rate"),
                 settings_size(settings, "loose")};
    int listener = -1;
    bci_status status = h.rate != 128 && h.rate != 256 ? fail_usage(err, "the rate must be 128 or 256")
                        : h.cipher && EVP_EncryptInit_ex(h.cipher, EVP_aes_128_ecb(), NULL, keys[which], NULL)
                            ? emulation_local_socket(e, &listener, err)
                            : fail(err, "OpenSSL has no AES-128-ECB");
    if (status == BCI_OK) {
        status = announce(e, err);
        if (status == BCI_OK)
            serve(&h, listener);
        descriptor_close(&listener);
    }
    EVP_CIPHER_CTX_free(h.cipher);
    return status;
}

static bci_status run_epoc(emulation *e, const cJSON *settings, bci_error *err) {
    return run(e, settings, EPOC, err);
}

static bci_status run_plus(emulation *e, const cJSON *settings, bci_error *err) {
    return run(e, settings, EPOC_PLUS, err);
}

static bci_status run_x(emulation *e, const cJSON *settings, bci_error *err) {
    return run(e, settings, EPOC_X, err);
}

/* The first EPOC has only one rate. */
static const setting table[] = {
    {"rate", SETTING_INTEGER, "256", "128 or 256 samples a second", 128, 256},
    {"loose", SETTING_INTEGER, "0", "an electrode with no contact, from 1 in the order of the wire", 0, ELECTRODES},
    {"locked", SETTING_BOOL, "false", "a firmware whose key is not known"},
    {0},
};

const emulator emulator_epoc = {"epoc", "Emotiv EPOC", {"commands", .rate = 128}, table + 1, run_epoc, ELECTRODES};
const emulator emulator_epoc_plus = {"epoc-plus", "Emotiv EPOC+", {"commands"}, table, run_plus, ELECTRODES};
const emulator emulator_epoc_x = {"epoc-x", "Emotiv EPOC X", {"commands"}, table, run_x, ELECTRODES};
