/* The frames of the Myo's dongle (Bluegiga's BGAPI), and the armband's values inside them. Frames have no sync byte and
 * no checksum, so only those that a Myo's traffic can hold are taken, each at its proper length; anything else is
 * skipped a byte at a time. */
#ifndef RUNTIME_SOURCES_MYO_CODEC_H
#define RUNTIME_SOURCES_MYO_CODEC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { BGAPI_HEADER = 4, BGAPI_MOST_PAYLOAD = 42, MYO_PODS = 8, MYO_MOTION_VALUES = 10, MYO_ADDRESS = 6 };

/* A frame's first byte, class and id. A command and its response have the same. */
typedef enum bgapi_kind {
    BGAPI_DISCONNECT = 0x000300,
    BGAPI_READ = 0x000404,
    BGAPI_WRITE = 0x000405,
    BGAPI_SCAN = 0x000602,
    BGAPI_CONNECT = 0x000603,
    BGAPI_END_PROCEDURE = 0x000604,
    BGAPI_STATUS = 0x800300,
    BGAPI_DISCONNECTED = 0x800304,
    BGAPI_FINISHED = 0x800401,
    BGAPI_VALUE = 0x800405,
    BGAPI_ADVERT = 0x800600
} bgapi_kind;

/* The handles of values. Writing 01 00 to the next handle subscribes to one. */
enum {
    MYO_BATTERY = 0x11,
    MYO_FIRMWARE = 0x17,
    MYO_COMMAND = 0x19,
    MYO_MOTION = 0x1C,
    MYO_ENVELOPE = 0x27,
    MYO_EMG = 0x2B, /* the first of four */
    MYO_EMG_SPACING = 3,
    MYO_EMG_HANDLES = 4
};

typedef struct bgapi_frame {
    bgapi_kind kind;
    size_t size;
    uint8_t payload[BGAPI_MOST_PAYLOAD];
} bgapi_frame;

/* Start with zeros. */
typedef struct bgapi_decoder {
    bgapi_frame frame;
    /* Private: */
    uint8_t held[BGAPI_HEADER + BGAPI_MOST_PAYLOAD];
    size_t held_size;
} bgapi_decoder;

/* Takes bytes from *at, up to `end`, until `d->frame` is new. False when they run out first. */
bool bgapi_decode(bgapi_decoder *d, const uint8_t **at, const uint8_t *end);

/* The address, as the wire has it, if the frame is a Myo's advertisement; else NULL. */
const uint8_t *myo_advertiser(const bgapi_frame *f);

typedef struct myo_reading {
    enum { MYO_NOTHING, MYO_HAS_EMG, MYO_HAS_ENVELOPE, MYO_HAS_MOTION, MYO_HAS_BATTERY } kind;
    /* In counts: two samples of EMG, one of the envelope, the quaternion (w first) with acceleration and turning rate,
     * or per cent. */
    float values[2 * MYO_PODS];
    unsigned turn; /* which of the four handles brought the EMG */
} myo_reading;

myo_reading myo_read(const bgapi_frame *f);

/* EMG has no counter, but the four handles are thought to take turns. Once they have been seen to, a missed turn is a
 * loss. Start with zeros. */
typedef struct myo_rotation {
    uint64_t pairs;
    unsigned turn, in_order;
} myo_rotation;

/* The number of this pair of samples, counting those that were lost. */
uint64_t myo_count_pair(myo_rotation *r, unsigned turn);

#endif
