#include "runtime/sources/myo_codec.h"

#include "core/base/bytes.h"
#include "core/base/fail.h"

enum { VALUE_AT = 5, ADVERT_AT = 11, TURNS_TO_TRUST = 24 };

static bgapi_kind kind_of(const uint8_t *header) {
    return (bgapi_kind)(header[0] << 16 | header[2] << 8 | header[3]);
}

static bool is_header(const uint8_t *header) {
    static const struct {
        bgapi_kind kind;
        uint8_t least, most;
    } known[] = {{BGAPI_VALUE, VALUE_AT, VALUE_AT + 22},
                 {BGAPI_DISCONNECT, 3, 3},
                 {BGAPI_READ, 3, 3},
                 {BGAPI_WRITE, 3, 3},
                 {BGAPI_SCAN, 2, 2},
                 {BGAPI_CONNECT, 3, 3},
                 {BGAPI_END_PROCEDURE, 2, 2},
                 {BGAPI_STATUS, 16, 16},
                 {BGAPI_DISCONNECTED, 3, 3},
                 {BGAPI_FINISHED, 5, 5},
                 {BGAPI_ADVERT, ADVERT_AT, BGAPI_MOST_PAYLOAD}};
    for (size_t i = 0; i < COUNT_OF(known); i++)
        if (known[i].kind == kind_of(header))
            return header[1] >= known[i].least && header[1] <= known[i].most;
    return false;
}

static bool fill(bgapi_decoder *d, size_t size, const uint8_t **at, const uint8_t *end) {
    while (d->held_size < size && *at < end)
        d->held[d->held_size++] = *(*at)++;
    return d->held_size >= size;
}

bool bgapi_decode(bgapi_decoder *d, const uint8_t **at, const uint8_t *end) {
    while (fill(d, BGAPI_HEADER, at, end)) {
        bool valid = is_header(d->held);
        size_t size = d->held[1];
        if (valid && !fill(d, BGAPI_HEADER + size, at, end))
            return false;
        bgapi_kind kind = kind_of(d->held);
        size_t data_at = kind == BGAPI_VALUE ? VALUE_AT : kind == BGAPI_ADVERT ? ADVERT_AT : 0;
        valid = valid && (data_at == 0 || d->held[BGAPI_HEADER + data_at - 1] == size - data_at);
        if (valid) {
            d->frame = (bgapi_frame){kind, size};
            memcpy(d->frame.payload, d->held + BGAPI_HEADER, size);
        }
        size_t used = valid ? BGAPI_HEADER + size : 1;
        memmove(d->held, d->held + used, d->held_size -= used);
        if (valid)
            return true;
    }
    return false;
}

const uint8_t *myo_advertiser(const bgapi_frame *f) {
    static const uint8_t service[] = {0x06, 0x42, 0x48, 0x12, 0x4A, 0x7F, 0x2C, 0x48, 0x47,
                                      0xB9, 0xDE, 0x04, 0xA9, 0x01, 0x00, 0x06, 0xD5};
    for (size_t at = ADVERT_AT; f->kind == BGAPI_ADVERT && at + sizeof service <= f->size; at++)
        if (memcmp(f->payload + at, service, sizeof service) == 0)
            return f->payload + 2;
    return NULL;
}

myo_reading myo_read(const bgapi_frame *f) {
    myo_reading r = {MYO_NOTHING};
    if (f->kind != BGAPI_VALUE)
        return r;
    size_t handle = bytes_unsigned(f->payload + 1, 2), size = f->size - VALUE_AT, count = 0;
    size_t turn = (handle - MYO_EMG) / MYO_EMG_SPACING;
    number_type type = NUMBER_INT8;
    if (turn < MYO_EMG_HANDLES && handle == MYO_EMG + turn * MYO_EMG_SPACING && size == 2 * MYO_PODS) {
        r = (myo_reading){MYO_HAS_EMG, .turn = (unsigned)turn};
        count = size;
    } else if (handle == MYO_ENVELOPE && size >= 2 * MYO_PODS) {
        r.kind = MYO_HAS_ENVELOPE;
        type = NUMBER_UINT16;
        count = MYO_PODS;
    } else if (handle == MYO_MOTION && size == 2 * MYO_MOTION_VALUES) {
        r.kind = MYO_HAS_MOTION;
        type = NUMBER_INT16;
        count = MYO_MOTION_VALUES;
    } else if (handle == MYO_BATTERY && size == 1 && f->payload[VALUE_AT] <= 100) {
        r.kind = MYO_HAS_BATTERY;
        count = 1;
    }
    for (size_t i = 0; i < count; i++)
        r.values[i] = (float)bytes_number(f->payload + VALUE_AT + i * number_size(type), type);
    return r;
}

uint64_t myo_count_pair(myo_rotation *r, unsigned turn) {
    unsigned missed = (turn + MYO_EMG_HANDLES - 1 - r->turn) % MYO_EMG_HANDLES;
    r->turn = turn;
    if (r->in_order == TURNS_TO_TRUST)
        return r->pairs += 1 + missed;
    r->in_order = missed ? 0 : r->in_order + 1;
    return ++r->pairs;
}
