#include "runtime/sources/emotiv_codec.h"

#include <math.h>
#include <openssl/evp.h>
#include <string.h>

enum { KEY_SIZE = 16, BATTERY_COUNTER = 128, LONGEST_STEP = 8, SURE_RUN = 3, UNSEEN = 1000, BEST_CONTACT = 540 };
enum { TYPE_EEG = 0x10, TYPE_MOTION = 0x20, X_MASK = 0x55 };
/* The last four characters of the serial number, in a key. */
enum { A = 0x100, B, C, D };

#define PASS_SHARE 0.9

static const struct {
    const char *name;
    emotiv_layout layout;
    uint16_t bytes[KEY_SIZE];
} keys[] = {
    {"EPOC", EMOTIV_14_BITS, {D, 0, C, 0x54, B, 0x10, A, 0x42, D, 0, C, 0x48, B, 0, A, 0x50}},
    {"EPOC, other edition", EMOTIV_14_BITS, {D, 0, C, 0x48, D, 0, C, 0x54, B, 0x10, A, 0x42, B, 0, A, 0x50}},
    {"EPOC, other edition", EMOTIV_14_BITS, {D, 0, C, 0x48, B, 0, A, 0x54, D, 0x10, C, 0x42, B, 0, A, 0x50}},
    {"EPOC+ in 14-bit mode", EMOTIV_14_BITS, {D, 0, C, 0x15, B, 0, A, 0x0C, B, 0, C, 0x44, D, 0, C, 0x58}},
    {"EPOC+", EMOTIV_PLUS, {D, C, C, B, B, B, C, A, D, A, C, C, A, A, C, D}},
    {"EPOC+ premium", EMOTIV_PLUS, {C, D, C, D, B, A, B, A, A, B, A, B, D, C, D, C}},
    {"EPOC X", EMOTIV_X, {D, C, A, A, C, D, C, A, D, A, B, C, D, C, C, B}},
};

/* 14 bits from bit `first`, where bit 0 is the top one of the report. */
static int32_t field_at(const uint8_t *plain, size_t first) {
    const uint8_t *at = plain + first / 8;
    return (at[0] << 16 | at[1] << 8 | at[2]) >> (10 - first % 8) & 0x3FFF;
}

static emotiv_reading parse_14_bits(const uint8_t *plain) {
    emotiv_reading r = {EMOTIV_EEG,
                        plain[0] < BATTERY_COUNTER ? plain[0] : BATTERY_COUNTER,
                        .gyroscope = {plain[29] << 4 | plain[31] >> 4, plain[30] << 4 | (plain[31] & 15)},
                        .status = field_at(plain, 106),
                        .first_byte = plain[0],
                        .padded = field_at(plain, 120) == 0};
    for (size_t i = 0; i < EMOTIV_ELECTRODES; i++)
        r.values[i] = field_at(plain, 8 + 14 * (i < 7 ? i : i + 2));
    return r;
}

emotiv_reading emotiv_parse(emotiv_layout layout, const uint8_t plain[EMOTIV_REPORT]) {
    if (layout == EMOTIV_14_BITS)
        return parse_14_bits(plain);
    emotiv_reading r = {plain[1] == TYPE_EEG      ? EMOTIV_EEG
                        : plain[1] == TYPE_MOTION ? EMOTIV_MOTION
                                                  : EMOTIV_JUNK,
                        plain[0], .status = plain[16] | plain[17] << 8, .first_byte = plain[0]};
    for (size_t i = 0; r.kind == EMOTIV_EEG && i < EMOTIV_ELECTRODES; i++) {
        const uint8_t *at = plain + 2 * (i < 7 ? i + 1 : i + 2);
        r.values[i] = at[0] | at[1] << 8;
    }
    for (size_t i = 0; r.kind == EMOTIV_MOTION && i < EMOTIV_MOTION_VALUES; i++) {
        const uint8_t *at = plain + 2 + 2 * i;
        r.values[i] = (int16_t)(layout == EMOTIV_X ? at[0] << 8 | at[1] : at[0] | at[1] << 8);
    }
    return r;
}

emotiv_reading emotiv_decrypt(const emotiv_decoder *d, const uint8_t report[EMOTIV_REPORT]) {
    uint8_t plain[EMOTIV_REPORT];
    for (size_t i = 0; i < EMOTIV_REPORT; i++)
        plain[i] = report[i] ^ (d->layout == EMOTIV_X ? X_MASK : 0);
    int size;
    return EVP_DecryptUpdate(d->cipher, plain, &size, plain, EMOTIV_REPORT) ? emotiv_parse(d->layout, plain)
                                                                            : (emotiv_reading){EMOTIV_JUNK};
}

static bool follows(unsigned before, unsigned counter, unsigned cycle) {
    unsigned step = counter > before ? counter - before : counter + cycle - before;
    return before != UNSEEN && step >= 1 && step <= LONGEST_STEP;
}

static bool key_fits(emotiv_decoder *d, const uint8_t *reports) {
    size_t good = 0, padded = 0;
    unsigned before = UNSEEN;
    for (size_t i = 0; i < EMOTIV_TRIAL_REPORTS; i++) {
        emotiv_reading r = emotiv_decrypt(d, reports + i * EMOTIV_REPORT);
        good += d->layout == EMOTIV_14_BITS ? follows(before, r.counter, BATTERY_COUNTER + 1) : r.kind != EMOTIV_JUNK;
        padded += r.padded;
        before = r.counter;
    }
    /* The padding is a good test for junk, but it has not been seen on every headset. */
    d->padded = (double)padded >= PASS_SHARE * EMOTIV_TRIAL_REPORTS;
    return (double)good >= PASS_SHARE * EMOTIV_TRIAL_REPORTS;
}

bci_status emotiv_open(emotiv_decoder *d, const char *serial, const uint8_t *reports, bci_error *err) {
    *d = (emotiv_decoder){.rate = 128,
                          .cipher = EVP_CIPHER_CTX_new(),
                          .accepted = {UNSEEN, UNSEEN, UNSEEN},
                          .seen = {UNSEEN, UNSEEN, UNSEEN}};
    if (strlen(serial) < 4)
        return fail_system(err, "the dongle gives no serial number, from which its key is made");
    const char *ending = serial + strlen(serial) - 4;
    for (size_t k = 0; k < COUNT_OF(keys); k++) {
        uint8_t key[KEY_SIZE];
        for (size_t i = 0; i < KEY_SIZE; i++)
            key[i] = (uint8_t)(keys[k].bytes[i] >= A ? ending[keys[k].bytes[i] - A] : keys[k].bytes[i]);
        if (!d->cipher || !EVP_DecryptInit_ex(d->cipher, EVP_aes_128_ecb(), NULL, key, NULL) ||
            !EVP_CIPHER_CTX_set_padding(d->cipher, 0))
            return fail(err, "OpenSSL cannot decrypt AES-128-ECB; check its configuration");
        d->layout = keys[k].layout;
        d->model = keys[k].name;
        if (key_fits(d, reports))
            return BCI_OK;
    }
    return fail_system(err, "no known key decrypts this headset, as with an EPOC X from firmware 0x740; "
                            "stream it from Emotiv's own software through LSL");
}

void emotiv_close(emotiv_decoder *d) {
    EVP_CIPHER_CTX_free(d->cipher);
    d->cipher = NULL;
}

emotiv_reading emotiv_decode(emotiv_decoder *d, const uint8_t report[EMOTIV_REPORT]) {
    emotiv_reading r = emotiv_decrypt(d, report);
    if (r.kind == EMOTIV_JUNK || (d->padded && !r.padded))
        return (emotiv_reading){EMOTIV_JUNK};
    /* A 16-bit counter wraps once a second, so its highest value tells the rate. */
    unsigned *rate = r.kind == EMOTIV_EEG ? &d->rate : &d->motion_rate;
    d->runs[r.kind] = r.counter == d->seen[r.kind] + 1 ? d->runs[r.kind] + 1 : 0;
    while (d->layout != EMOTIV_14_BITS && d->runs[r.kind] >= SURE_RUN && r.counter >= *rate)
        *rate = *rate ? 2 * *rate : 32;
    unsigned cycle = d->layout == EMOTIV_14_BITS ? BATTERY_COUNTER + 1 : *rate;
    bool valid = follows(d->accepted[r.kind], r.counter, cycle) || follows(d->seen[r.kind], r.counter, cycle);
    d->seen[r.kind] = r.counter;
    if (!valid)
        return (emotiv_reading){EMOTIV_JUNK};
    d->accepted[r.kind] = r.counter;
    return r;
}

double emotiv_microvolts(emotiv_layout layout, int32_t count) {
    return count / (layout == EMOTIV_14_BITS ? 1.95 : 7.8);
}

int emotiv_contact(const emotiv_decoder *d, const emotiv_reading *r, double *quality) {
    /* Each electrode has a turn at the start of the cycle and, at 128 Hz, another in the middle. */
    unsigned turn = d->rate == 128 && r->counter < BATTERY_COUNTER ? r->counter % 64 : r->counter;
    *quality = fmin((double)r->status / BEST_CONTACT, 1);
    return turn < EMOTIV_ELECTRODES ? (int)turn : -1;
}

double emotiv_battery(const emotiv_decoder *d, const emotiv_reading *r) {
    static const uint8_t per_cent[] = {0,  1,  1,  2,  3,  4,  5,  12, 20, 32, 46,
                                       55, 62, 67, 72, 77, 82, 85, 89, 93, 97, 100}; /* from 226 */
    int place = r->first_byte - 226;
    if (d->layout == EMOTIV_14_BITS && r->counter == BATTERY_COUNTER)
        return place < 0 ? 0 : place < (int)COUNT_OF(per_cent) ? per_cent[place] / 100.0 : 1;
    if (d->layout != EMOTIV_PLUS || r->counter != d->rate - 1)
        return NAN;
    double empty = d->rate == 256 ? 91 : 45, full = d->rate == 256 ? 117 : 58;
    return fmin(fmax(((r->status & 0xFF) - empty) / (full - empty), 0), 1);
}
