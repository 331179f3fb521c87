/* Emotiv's EPOC, EPOC+ and EPOC X through their USB dongle. Nothing is ever written to it. */
#include "runtime/sources/wire.h"

#ifdef HAVE_EMOTIV
#include "core/os/mutex.h"
#include "core/os/path.h"
#include "runtime/sources/emotiv_codec.h"

#include <errno.h>
#include <hidapi/hidapi.h>
#include <math.h>
#include <string.h>

enum { DATA_INTERFACE = 1, SERIAL_SIZE = 64, POLL_MILLISECONDS = 50, GYROSCOPE_AXES = 2 };

#define PERMISSION_REMEDY "install packaging/udev/70-bci.rules and plug the dongle in again"

/* The usual order of the electrodes, and where each is on the wire. */
static const struct {
    const char *name;
    int place;
} electrodes[EMOTIV_ELECTRODES] = {{"AF3", 2}, {"F7", 3}, {"F3", 0}, {"FC5", 1},  {"T7", 4},  {"P7", 5},  {"O1", 6},
                                   {"O2", 7},  {"P8", 8}, {"T8", 9}, {"FC6", 12}, {"F4", 13}, {"F8", 10}, {"AF4", 11}};

typedef struct headset {
    source *source;
    hid_device *device;
    char serial[SERIAL_SIZE];
    emotiv_decoder decoder;
    unsigned rate, motion_rate; /* as declared */
    size_t eeg_id, motion_id;
} headset;

/* True for the interface of a dongle that carries the signal, and then gives its serial number. */
static bool is_dongle(const struct hid_device_info *info, char serial[SERIAL_SIZE]) {
    size_t size = 0;
    for (const wchar_t *at = info->serial_number; at && *at && size + 1 < SERIAL_SIZE; at++)
        serial[size++] = (char)(*at > ' ' && *at <= '~' ? *at : '?');
    serial[size] = '\0';
    return info->interface_number == DATA_INTERFACE && ((info->vendor_id == 0x1234 && info->product_id == 0xED02) ||
                                                        (info->vendor_id == 0x21A1 && info->product_id == 0x0001));
}

static bool is_forbidden(const char *path) {
    return !file_may_read_and_write(path) && errno == EACCES;
}

static bci_status open_dongle(headset *h, const char *wanted, bci_error *err) {
    struct hid_device_info *all = hid_enumerate(0, 0), *info = all;
    while (info && !(is_dongle(info, h->serial) && (!*wanted || strcmp(wanted, h->serial) == 0)))
        info = info->next;
    h->device = info ? hid_open_path(info->path) : NULL;
    bci_status status = h->device ? BCI_OK
                        : !info   ? fail_system(err, "no dongle %s%swas found; plug it in", wanted, *wanted ? " " : "")
                        : is_forbidden(info->path)
                            ? fail_system(err, "you may not open %s; " PERMISSION_REMEDY, info->path)
                            : fail_system(err, "cannot open %s", info->path);
    hid_free_enumeration(all);
    return status;
}

static bci_status read_report(headset *h, uint8_t report[EMOTIV_REPORT], double deadline, bci_error *err) {
    while (!source_stopping(h->source) && source_now(h->source) < deadline) {
        int size = hid_read_timeout(h->device, report, EMOTIV_REPORT, POLL_MILLISECONDS);
        if (size < 0)
            return fail_system(err, "the dongle has gone");
        if (size == EMOTIV_REPORT)
            return BCI_OK;
    }
    return fail_system(err, "no signal comes; is the headset on, in range and off its cable?");
}

static bci_status next_reading(headset *h, emotiv_reading *r, double *heard, bci_error *err) {
    uint8_t report[EMOTIV_REPORT];
    TRY(read_report(h, report, *heard + SILENT_SECONDS, err));
    *r = emotiv_decode(&h->decoder, report);
    *heard = r->kind == EMOTIV_EEG ? source_now(h->source) : *heard;
    return BCI_OK;
}

static bci_status find_mode(headset *h, bci_error *err) {
    uint8_t reports[EMOTIV_TRIAL_REPORTS][EMOTIV_REPORT];
    for (size_t i = 0; i < EMOTIV_TRIAL_REPORTS; i++)
        TRY(read_report(h, reports[i], source_now(h->source) + SILENT_SECONDS, err));
    emotiv_decoder *d = &h->decoder;
    TRY(emotiv_open(d, h->serial, (const uint8_t *)reports, err));
    double heard = source_now(h->source);
    for (unsigned samples = 0; d->layout != EMOTIV_14_BITS && samples < d->rate + d->rate / 4;) {
        emotiv_reading r;
        TRY(next_reading(h, &r, &heard, err));
        samples += r.kind == EMOTIV_EEG;
    }
    h->rate = d->rate;
    h->motion_rate = d->motion_rate;
    source_notice(h->source, "%s at %u Hz, dongle %s", d->model, d->rate, h->serial);
    return BCI_OK;
}

/* Only the accelerometer's meaning and scale could be worked out on both models. */
static bci_status declare_motion(headset *h, bci_error *err) {
    static const char *const names[][EMOTIV_MOTION_VALUES] = {
        {"gyro_x", "gyro_y", "gyro_z", "accel_x", "accel_y", "accel_z", "mag_x", "mag_y", "mag_z"},
        {"motion1", "motion2", "motion3", "accel_x", "accel_y", "accel_z", "motion7", "motion8", "motion9"}};
    channel channels[EMOTIV_MOTION_VALUES];
    for (size_t i = 0; i < EMOTIV_MOTION_VALUES; i++)
        channels[i] = (channel){names[h->decoder.layout == EMOTIV_X][i], i / 3 == 1 ? "g" : "counts", CHANNEL_MOTION};
    stream_offer offer = {"motion", h->motion_rate, EMOTIV_MOTION_VALUES, channels, h->motion_rate, 1};
    return source_stream(h->source, &offer, &h->motion_id, err);
}

static bci_status declare(headset *h, bci_error *err) {
    channel channels[EMOTIV_ELECTRODES + GYROSCOPE_AXES] = {[EMOTIV_ELECTRODES] = {"GYROX", "", CHANNEL_MOTION},
                                                            {"GYROY", "", CHANNEL_MOTION}};
    for (size_t i = 0; i < EMOTIV_ELECTRODES; i++)
        channels[i] = (channel){electrodes[i].name, "uV", CHANNEL_EEG};
    bool old = h->decoder.layout == EMOTIV_14_BITS;
    stream_offer offer = {"eeg",         h->rate, EMOTIV_ELECTRODES + (old ? GYROSCOPE_AXES : 0), channels,
                          h->rate + old, 1,       emotiv_microvolts(EMOTIV_PLUS, UINT16_MAX)};
    TRY(source_stream(h->source, &offer, &h->eeg_id, err));
    return h->motion_rate ? declare_motion(h, err) : BCI_OK;
}

static void take_eeg(headset *h, const emotiv_reading *r, double arrival) {
    float values[EMOTIV_ELECTRODES + GYROSCOPE_AXES] = {[EMOTIV_ELECTRODES] = (float)r->gyroscope[0],
                                                        (float)r->gyroscope[1]};
    double quality, charge = emotiv_battery(&h->decoder, r);
    int touched = emotiv_contact(&h->decoder, r, &quality);
    for (size_t i = 0; i < EMOTIV_ELECTRODES; i++) {
        values[i] = (float)emotiv_microvolts(h->decoder.layout, r->values[electrodes[i].place]);
        if (electrodes[i].place == touched)
            source_contact(h->source, h->eeg_id, i, quality, NAN);
    }
    source_sample(h->source, h->eeg_id, values, arrival, r->counter);
    if (!isnan(charge))
        source_battery(h->source, charge);
}

static void take_motion(headset *h, const emotiv_reading *r) {
    float values[EMOTIV_MOTION_VALUES], one_g = h->decoder.layout == EMOTIV_X ? 8192 : 16384;
    for (size_t i = 0; i < EMOTIV_MOTION_VALUES; i++)
        values[i] = (float)r->values[i] / (i / 3 == 1 ? one_g : 1);
    source_sample(h->source, h->motion_id, values, source_now(h->source), r->counter);
}

static bci_status converse(headset *h, bci_error *err) {
    TRY(find_mode(h, err));
    TRY(declare(h, err));
    source_ready(h->source);
    double heard = source_now(h->source);
    while (h->decoder.rate == h->rate) {
        emotiv_reading r;
        TRY(next_reading(h, &r, &heard, err));
        if (r.kind == EMOTIV_EEG)
            take_eeg(h, &r, heard);
        else if (r.kind == EMOTIV_MOTION && h->motion_rate)
            take_motion(h, &r);
    }
    return fail_system(err, "the headset has changed its rate");
}

static bci_status run(source *s, const char *address, const cJSON *settings, bci_error *err) {
    (void)settings;
    headset h = {s};
    /* hidapi keeps one last error for the whole process, so two headsets must not be opened at once. */
    static mutex opening = MUTEX_INITIALIZER;
    mutex_lock(&opening);
    bci_status status = open_dongle(&h, address, err);
    mutex_unlock(&opening);
    TRY(status);
    status = converse(&h, err);
    emotiv_close(&h.decoder);
    hid_close(h.device);
    return unless_stopping(s, status);
}

static void list(buffer *out) {
    struct hid_device_info *all = hid_enumerate(0, 0);
    char serial[SERIAL_SIZE];
    for (const struct hid_device_info *info = all; info; info = info->next)
        if (is_dongle(info, serial))
            buffer_format(out, "An Emotiv dongle: --source emotiv:%s\n%s", serial,
                          is_forbidden(info->path) ? "  You may not open it; " PERMISSION_REMEDY ".\n" : "");
    hid_free_enumeration(all);
}
#else
#define MISSING "install libhidapi-dev and libssl-dev, and build again"

static bci_status run(source *s, const char *address, const cJSON *settings, bci_error *err) {
    (void)s, (void)address, (void)settings;
    return fail(err, "this program was built without it; " MISSING);
}

static void list(buffer *out) {
    buffer_text(out, "Emotiv dongles: not looked for; " MISSING "\n");
}
#endif

const source_type source_emotiv = {
    .name = "emotiv",
    .usage = "emotiv[:SERIAL]",
    .summary = "Emotiv EPOC, EPOC+ or EPOC X through its dongle: EEG, motion and contact",
    .run = run,
    .list = list,
};
