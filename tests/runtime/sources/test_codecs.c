/* The wire codecs against captures from real devices, and against damage. */
#include "core/base/random.h"
#include "runtime/sources/cyton_codec.h"
#include "runtime/sources/emotiv_codec.h"
#include "runtime/sources/myo_codec.h"
#include "tests/support/support.h"

#include <math.h>
#include <openssl/evp.h>
#include <stdlib.h>

enum { MOST_COLUMNS = 32, MOST_SAMPLES = 1000 };

static const uint8_t *capture(const char *name, size_t *size) {
    return (const uint8_t *)content_of(shared_path(text_of("devices/captures/%s.bin", name)), size);
}

/* The rows below the header of a capture's table. */
static char *expected_rows(const char *name) {
    return strchr(content_of(shared_path(text_of("devices/captures/%s.csv", name)), NULL), '\n');
}

static bool next_row(char **at, double row[MOST_COLUMNS]) {
    *at += strspn(*at, "\r\n");
    for (size_t c = 0; **at && c < MOST_COLUMNS; c++, ++*at) {
        row[c] = strtod(*at, at);
        if (**at != ',')
            return true;
    }
    return false;
}

/* With `random`, the bytes come in pieces of any size. */
static size_t decode_cyton(cyton_framing framing, const uint8_t *bytes, size_t size, rng *random, cyton_sample *out) {
    cyton_decoder d = {framing};
    size_t count = 0;
    for (const uint8_t *at = bytes; at < bytes + size;) {
        size_t left = (size_t)(bytes + size - at), piece = random ? 1 + rng_below(random, 80) : left;
        for (const uint8_t *end = at + (piece < left ? piece : left); cyton_decode(&d, &at, end);) {
            cr_assert(count < MOST_SAMPLES);
            out[count++] = d.sample;
        }
    }
    return count;
}

static cyton_sample samples[MOST_SAMPLES], clean[MOST_SAMPLES];

Test(codecs, cyton_capture) {
    size_t size, i = 0;
    const uint8_t *bytes = capture("cyton_rebuilt", &size);
    cr_assert_eq(decode_cyton(CYTON_SINGLE, bytes, size, NULL, samples), 1000);
    char *at = expected_rows("cyton_rebuilt");
    for (double row[MOST_COLUMNS], g[3] = {0}; next_row(&at, row); i++) {
        cr_assert_eq(samples[i].counter, row[0]);
        for (size_t c = 0; c < 8; c++) {
            cr_assert_eq(samples[i].counts[c], row[1 + c]);
            cr_assert_float_eq(samples[i].counts[c] * CYTON_RANGE / CYTON_FULL_SCALE / 24, row[12 + c], 0.012);
        }
        if (row[9] || row[10] || row[11])
            memcpy(g, row + 20, sizeof g);
        for (size_t axis = 0; axis < 3; axis++)
            cr_assert_float_eq(samples[i].acceleration[axis] * CYTON_G_PER_COUNT, g[axis], 1e-6);
    }
    cr_assert_eq(i, 1000);
}

/* Junk between packets and lost packets, however the bytes are cut: no intact packet is missed, and none is invented.
 */
Test(codecs, cyton_finds_its_place_again) {
    size_t size;
    const uint8_t *bytes = capture("cyton_rebuilt", &size);
    decode_cyton(CYTON_SINGLE, bytes, size, NULL, clean);
    uint8_t *damaged = ARENA_NEW(&test_memory, uint8_t, 4 * size);
    for (uint64_t seed = 0; seed < 20; seed++) {
        rng random = {seed};
        size_t length = 0, kept[MOST_SAMPLES], count = 0;
        for (size_t i = 0; i < MOST_SAMPLES; i++) {
            if (i % 10 == 0 && i < 900) {
                for (size_t junk = rng_below(&random, 70); junk > 0; junk--)
                    damaged[length++] = (uint8_t)rng_next(&random);
                i += rng_below(&random, 2) * (10 * rng_below(&random, 4) + rng_below(&random, 6));
            }
            memcpy(damaged + length, bytes + i * CYTON_PACKET, CYTON_PACKET);
            length += CYTON_PACKET;
            kept[count++] = i;
        }
        cr_assert_eq(decode_cyton(CYTON_SINGLE, damaged, length, &random, samples), count, "seed %d", (int)seed);
        for (size_t i = 0; i < count; i++)
            cr_assert_arr_eq(samples[i].counts, clean[kept[i]].counts, sizeof clean->counts);
    }
}

typedef struct made_packet {
    uint8_t counter, first_value, footer, auxiliary[CYTON_AUXILIARY];
} made_packet;

static size_t decode_made(cyton_framing framing, const made_packet *packets, size_t count) {
    uint8_t *bytes = ARENA_NEW(&test_memory, uint8_t, count * CYTON_PACKET);
    for (size_t i = 0; i < count; i++) {
        uint8_t *at = bytes + i * CYTON_PACKET;
        memcpy(at, (uint8_t[]){0xA0, packets[i].counter, 0, 0, packets[i].first_value}, 5);
        memcpy(at + 26, packets[i].auxiliary, CYTON_AUXILIARY);
        at[32] = 0xC0 + packets[i].footer;
    }
    return decode_cyton(framing, bytes, count * CYTON_PACKET, NULL, samples);
}

Test(codecs, daisy_drops_a_pair_that_lost_a_half) {
    const made_packet radio[] = {{0, 90}, {1, 91}, {2, 12, 1, {0, 77}}, {3, 13, 1}, {4, 14}, {7, 17}, {8, 18}, {9, 19}};
    cr_assert_eq(decode_made(CYTON_ALTERNATE, radio, COUNT_OF(radio)), 2);
    cr_assert(samples[0].counter == 2 && samples[0].counts[0] == 13 && samples[0].counts[8] == 12);
    cr_assert(samples[1].counter == 8 && samples[1].counts[0] == 19 && samples[1].counts[8] == 18);
    cr_assert(samples[0].auxiliary[1] == 77 && samples[1].auxiliary[1] == 0);
    const made_packet wifi[] = {{255, 1}, {255, 2}, {0, 3}, {1, 5}, {1, 6}};
    cr_assert_eq(decode_made(CYTON_PAIRED, wifi, COUNT_OF(wifi)), 2);
    cr_assert(samples[0].counts[0] == 1 && samples[0].counts[8] == 2);
    cr_assert(samples[1].counter == 1 && samples[1].counts[0] == 5 && samples[1].counts[8] == 6);
}

Test(codecs, cyton_time_stamps_are_not_acceleration) {
    const made_packet stamped[] = {{16, 0, 3, {9, 9, 9, 9, 9, 9}},
                                   {17, 0, 4, {0, 1, 9, 9, 9, 9}},
                                   {18, 0, 4, {0xFF, 0xFE, 9, 9, 9, 9}},
                                   {19, 0, 4, {1, 0, 9, 9, 9, 9}}};
    cr_assert_eq(decode_made(CYTON_SINGLE, stamped, COUNT_OF(stamped)), 4);
    cr_assert_arr_eq(samples[3].acceleration, ((int16_t[]){1, -2, 256}), sizeof samples->acceleration);
}

static const uint8_t *open_capture(emotiv_decoder *d, const char *name, const char *serial, size_t *count) {
    const uint8_t *reports = capture(name, count);
    *count /= EMOTIV_REPORT;
    assert_ok(emotiv_open(d, serial, reports, &test_error));
    return reports;
}

static void check_14_bits(const emotiv_reading *r, const double *row) {
    cr_assert(r->first_byte == row[1] && r->status == row[16]);
    for (size_t c = 0; c < EMOTIV_ELECTRODES; c++)
        cr_assert_eq(r->values[c], row[2 + c]);
    cr_assert(r->gyroscope[0] == row[17] && r->gyroscope[1] == row[18]);
}

Test(codecs, epoc_capture) {
    emotiv_decoder d;
    size_t count, i = 0, accepted = 0, batteries = 0;
    const uint8_t *reports = open_capture(&d, "epoc_14bit", "SN20120000007891", &count);
    cr_assert_eq(d.layout, EMOTIV_14_BITS);
    char *at = expected_rows("epoc_14bit");
    for (double row[MOST_COLUMNS]; next_row(&at, row); i++) {
        emotiv_reading r = emotiv_decrypt(&d, reports + i * EMOTIV_REPORT);
        check_14_bits(&r, row);
        batteries += !isnan(emotiv_battery(&d, &r));
        accepted += emotiv_decode(&d, reports + i * EMOTIV_REPORT).kind == EMOTIV_EEG;
    }
    /* All but the junk at the start and the report that first tells the counter, so with the battery reports. */
    cr_assert(i == count && accepted == count - 2 && batteries == 4 && d.rate == 128);
    emotiv_close(&d);
}

Test(codecs, worn_epoc_capture) {
    const emotiv_decoder d = {EMOTIV_14_BITS, .rate = 128};
    size_t size, i = 0, touching = 0;
    const uint8_t *reports = capture("epoc_14bit_worn_plain", &size);
    double contacts[EMOTIV_ELECTRODES] = {0}, quality;
    char *at = expected_rows("epoc_14bit_worn_plain");
    for (double row[MOST_COLUMNS]; next_row(&at, row); i++) {
        emotiv_reading r = emotiv_parse(d.layout, reports + i * EMOTIV_REPORT);
        check_14_bits(&r, row);
        int electrode = emotiv_contact(&d, &r, &quality);
        if (electrode >= 0)
            contacts[electrode] = quality;
        cr_assert(r.counter == 128 ? emotiv_battery(&d, &r) == 0.12 : isnan(emotiv_battery(&d, &r)));
    }
    for (size_t c = 0; c < EMOTIV_ELECTRODES; c++)
        touching += contacts[c] > 0.6;
    cr_assert(i == size / EMOTIV_REPORT && touching == 13);
}

/* Returns the battery's last charge. */
static double check_16_bits(const char *name, const char *serial, emotiv_layout layout, unsigned rate,
                            unsigned motion_rate) {
    emotiv_decoder d;
    size_t count, accepted = 0;
    const uint8_t *reports = open_capture(&d, name, serial, &count);
    char *eeg = expected_rows(text_of("%s.eeg", name)), *motion = expected_rows(text_of("%s.motion", name));
    double row[MOST_COLUMNS], charge = NAN;
    for (size_t i = 0; i < count; i++) {
        emotiv_reading r = emotiv_decrypt(&d, reports + i * EMOTIV_REPORT);
        bool is_eeg = r.kind == EMOTIV_EEG;
        cr_assert(next_row(is_eeg ? &eeg : &motion, row) && row[0] == i && row[1] == r.counter);
        for (size_t c = 0; c < (is_eeg ? EMOTIV_ELECTRODES : EMOTIV_MOTION_VALUES); c++) {
            cr_assert_eq(r.values[c], row[2 + c]);
            cr_assert(!is_eeg || fabs(emotiv_microvolts(layout, r.values[c]) - row[17 + c]) < 1e-3);
        }
        cr_assert(!is_eeg || r.status == row[16]);
        accepted += emotiv_decode(&d, reports + i * EMOTIV_REPORT).kind != EMOTIV_JUNK;
        charge = is_eeg && !isnan(emotiv_battery(&d, &r)) ? emotiv_battery(&d, &r) : charge;
    }
    cr_assert(!next_row(&eeg, row) && !next_row(&motion, row));
    cr_assert(d.layout == layout && d.rate == rate && d.motion_rate == motion_rate);
    cr_assert_geq(accepted, count - 8);
    emotiv_close(&d);
    return charge;
}

Test(codecs, epoc_plus_and_x_captures) {
    cr_assert_float_eq(check_16_bits("epocplus_16bit", "UD20160103001874", EMOTIV_PLUS, 256, 128), 0.9, 0.03);
    cr_assert(isnan(check_16_bits("epocx", "UD20221202006756", EMOTIV_X, 128, 32)));
}

Test(codecs, emotiv_refuses_the_key_of_another_dongle) {
    static const char *const names[] = {"epoc_14bit", "epocplus_16bit", "epocx"};
    emotiv_decoder d;
    for (size_t i = 0; i < COUNT_OF(names); i++)
        for (int serial = 1000; serial < 1100; serial++) {
            assert_fails(emotiv_open(&d, text_of("%d", serial), capture(names[i], NULL), &test_error), "no known key");
            emotiv_close(&d);
        }
    assert_fails(emotiv_open(&d, "", capture("epocx", NULL), &test_error), "no serial number");
    emotiv_close(&d);
}

/* No capture has these keys, so real reports are encrypted anew with each, for a serial number that ends in "wxyz". */
Test(codecs, emotiv_keys_without_a_capture) {
    static const char keys[][17] = {"z\0yHz\0yTx\x10wBx\0wP", "z\0yHx\0wTz\x10yBx\0wP", "z\0y\x15x\0w\x0Cx\0yDz\0yX",
                                    "yzyzxwxwwxwxzyzy"};
    uint8_t plain[EMOTIV_TRIAL_REPORTS * EMOTIV_REPORT], reports[sizeof plain + EVP_MAX_BLOCK_LENGTH];
    EVP_CIPHER_CTX *cipher = EVP_CIPHER_CTX_new();
    for (size_t k = 0; k < COUNT_OF(keys); k++) {
        memcpy(plain, capture("epoc_14bit_worn_plain", NULL), sizeof plain);
        for (size_t at = 1; k == 3 && at < sizeof plain; at += EMOTIV_REPORT)
            plain[at] = 0x10;
        cr_assert(EVP_EncryptInit_ex(cipher, EVP_aes_128_ecb(), NULL, (const uint8_t *)keys[k], NULL) &&
                  EVP_EncryptUpdate(cipher, reports, &(int){0}, plain, sizeof plain));
        emotiv_decoder d;
        assert_ok(emotiv_open(&d, "SN0wxyz", reports, &test_error));
        cr_assert_eq(d.layout, k == 3 ? EMOTIV_PLUS : EMOTIV_14_BITS);
        emotiv_close(&d);
    }
    EVP_CIPHER_CTX_free(cipher);
}

Test(codecs, myo_frames_among_junk) {
    const uint8_t bytes[] = {0x80, 0x15, 4, 5,    0,    0x2B, 0, 1,  99, /* a header whose lengths disagree */
                             0x80, 0x15, 4, 5,    0,    0x31, 0, 1,  16, 0x80, 0x7F, 0xFF, 0,    0,
                             0,    0,    0, 1,    2,    3,    4, 5,  6,  7,    8,    0xAA, 0x80, 0x80,
                             0x19, 4,    5, 0,    0x1C, 0,    1, 20, 0,  0x40, 0,    0,    0,    0,
                             0,    0,    0, 0xF8, 0,    0,    0, 0,  0,  0,    0,    0,    0x10, 0};
    bgapi_decoder d = {0};
    myo_reading readings[2];
    size_t count = 0;
    for (const uint8_t *at = bytes; at < bytes + sizeof bytes;)
        for (const uint8_t *end = at + 1; bgapi_decode(&d, &at, end);) {
            cr_assert(count < 2);
            readings[count++] = myo_read(&d.frame);
        }
    const float *emg = readings[0].values, *motion = readings[1].values;
    cr_assert(count == 2 && readings[0].kind == MYO_HAS_EMG && readings[0].turn == 2);
    cr_assert(emg[0] == -128 && emg[1] == 127 && emg[2] == -1 && emg[8] == 1 && emg[15] == 8);
    cr_assert(readings[1].kind == MYO_HAS_MOTION && motion[0] == 16384 && motion[4] == -2048 && motion[9] == 16);
}

Test(codecs, myo_counts_losses_only_if_the_handles_take_turns) {
    myo_rotation strict = {0}, loose = {0};
    for (unsigned i = 0; i < 100; i++) {
        cr_assert_eq(myo_count_pair(&strict, i % 4), i + 1);
        cr_assert_eq(myo_count_pair(&loose, i * i % 4), i + 1);
    }
    cr_assert_eq(myo_count_pair(&strict, 2), 103);
}
