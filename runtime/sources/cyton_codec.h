/* The Cyton's packets of 33 bytes, turned into samples. There is no checksum, so a packet counts only if its header,
 * footer and counter all fit; anything else is skipped a byte at a time. The samples do not depend on how the bytes
 * are cut into calls. */
#ifndef RUNTIME_SOURCES_CYTON_CODEC_H
#define RUNTIME_SOURCES_CYTON_CODEC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { CYTON_PACKET = 33, CYTON_MOST_CHANNELS = 16, CYTON_AUXILIARY = 6 };

/* The ends of the converter's range at gain 1, in microvolts and in counts. */
#define CYTON_RANGE 4.5e6
#define CYTON_FULL_SCALE 8388607
#define CYTON_G_PER_COUNT 0.000125

typedef enum cyton_framing {
    CYTON_SINGLE,    /* 8 channels */
    CYTON_ALTERNATE, /* a Daisy by radio: an even counter has channels 9 to 16, and the next one 1 to 8 */
    CYTON_PAIRED     /* a Daisy by WiFi: channels 1 to 8, then 9 to 16 under the same counter */
} cyton_framing;

typedef struct cyton_sample {
    int32_t counts[CYTON_MOST_CHANNELS];
    uint8_t counter;                    /* of its first packet */
    int16_t acceleration[3], analog[3]; /* the latest that came */
    uint8_t auxiliary[CYTON_AUXILIARY]; /* in the digital and marker modes: the bits of either of its packets */
} cyton_sample;

/* Start with `cyton_decoder d = {framing}`. */
typedef struct cyton_decoder {
    cyton_framing framing;
    cyton_sample sample;
    /* Private: */
    uint8_t held[3 * CYTON_PACKET], counter;
    size_t held_size;
    bool started, aligned, has_half;
} cyton_decoder;

/* Takes bytes from *at, up to `end`, until `d->sample` is new. False when they run out first. */
bool cyton_decode(cyton_decoder *d, const uint8_t **at, const uint8_t *end);

#endif
