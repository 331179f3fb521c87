#include "runtime/sources/cyton_codec.h"

#include <string.h>

enum { HEADER = 0xA0, FIRST_FOOTER = 0xC0, LAST_FOOTER = 0xC6, AUXILIARY_AT = 26, FOOTER_AT = 32, LONGEST_STEP = 8 };

static bool is_framed(const uint8_t *packet) {
    return packet[0] == HEADER && packet[FOOTER_AT] >= FIRST_FOOTER && packet[FOOTER_AT] <= LAST_FOOTER;
}

static bool follows(const cyton_decoder *d, uint8_t before, uint8_t counter) {
    uint8_t step = (uint8_t)(counter - before);
    return step <= LONGEST_STEP && (step > 0 || d->framing == CYTON_PAIRED);
}

/* At the start, after junk and after a long loss, a packet may be chance, so the next two must vouch for it. */
static bool starts_a_run(const cyton_decoder *d) {
    const uint8_t *first = d->held, *second = first + CYTON_PACKET, *third = second + CYTON_PACKET;
    return is_framed(second) && is_framed(third) && follows(d, first[1], second[1]) &&
           follows(d, second[1], third[1]) && third[1] != first[1];
}

static int16_t word_at(const uint8_t *at) {
    return (int16_t)(at[0] << 8 | at[1]);
}

static void take_auxiliary(cyton_sample *s, const uint8_t *packet) {
    static const uint8_t zeros[CYTON_AUXILIARY];
    const uint8_t *bytes = packet + AUXILIARY_AT;
    int kind = packet[FOOTER_AT] - FIRST_FOOTER, axis = packet[1] % 10 - 7;
    /* The kinds from 3 on give four of the six bytes to a time stamp. */
    size_t words = kind == 1 ? 3 : kind >= 5 ? 1 : 0;
    for (size_t i = 0; i < 3 && kind == 0 && memcmp(bytes, zeros, sizeof zeros) != 0; i++)
        s->acceleration[i] = word_at(bytes + 2 * i);
    if ((kind == 3 || kind == 4) && axis >= 0)
        s->acceleration[axis] = word_at(bytes);
    for (size_t i = 0; i < words; i++)
        s->analog[i] = word_at(bytes + 2 * i);
    for (size_t i = 0; i < 2 * words; i++)
        s->auxiliary[i] |= bytes[i];
}

/* True if the packet completes a sample. A half whose twin was lost is dropped. */
static bool take_packet(cyton_decoder *d, const uint8_t *packet) {
    cyton_sample *s = &d->sample;
    uint8_t counter = packet[1];
    bool alternate = d->framing == CYTON_ALTERNATE, second = d->has_half && counter == s->counter + alternate;
    if (!second) {
        s->counter = counter;
        memset(s->auxiliary, 0, sizeof s->auxiliary);
    }
    int32_t *counts = s->counts + (second != alternate ? 8 : 0);
    for (const uint8_t *at = packet + 2; at < packet + AUXILIARY_AT; at += 3)
        *counts++ = word_at(at) * 256 + at[2];
    take_auxiliary(s, packet);
    /* By radio each value is the mean of two conversions, and packet 0 has only one. */
    bool opens = alternate ? counter % 2 == 0 && (d->started || counter > 0) : d->framing == CYTON_PAIRED;
    d->has_half = opens && !second;
    d->counter = counter;
    d->started = true;
    return second || d->framing == CYTON_SINGLE;
}

static bool fill(cyton_decoder *d, size_t size, const uint8_t **at, const uint8_t *end) {
    while (d->held_size < size && *at < end)
        d->held[d->held_size++] = *(*at)++;
    return d->held_size >= size;
}

bool cyton_decode(cyton_decoder *d, const uint8_t **at, const uint8_t *end) {
    while (fill(d, CYTON_PACKET, at, end)) {
        bool valid = is_framed(d->held);
        if (valid && !(d->aligned && follows(d, d->counter, d->held[1]))) {
            if (!fill(d, sizeof d->held, at, end))
                return false;
            valid = starts_a_run(d);
        }
        bool complete = valid && take_packet(d, d->held);
        d->aligned = valid;
        size_t used = valid ? CYTON_PACKET : 1;
        memmove(d->held, d->held + used, d->held_size -= used);
        if (complete)
            return true;
    }
    return false;
}
