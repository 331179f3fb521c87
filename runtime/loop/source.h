/* A source is a file in sources/ that defines `const source_type source_NAME`; the build collects them into
 * source_table. Each source has a thread of its own, and hands over samples through the functions below, which never
 * wait for the decoder, a sink or the disk. */
#ifndef RUNTIME_LOOP_SOURCE_H
#define RUNTIME_LOOP_SOURCE_H

#include "core/base/buffer.h"
#include "core/base/settings.h"
#include "core/signal/recording.h"

typedef struct source source;

typedef struct source_type {
    const char *name;
    const char *usage; /* "cyton:PORT" */
    const char *summary;
    /* From --source NAME:ADDRESS,key=value,flag. A list is written with + between its items. The key "channels", which
     * renames the channels of the first stream, is the loop's own and works for every source. May be NULL. */
    const setting *settings;

    /* Connects, declares its streams, calls source_ready, and reads until source_stopping, which it asks at least ten
     * times a second. It then leaves the device as it found it.
     *   BCI_OK            it was asked to stop, or there is no more to read
     *   BCI_ERROR_SYSTEM  the device is absent, silent or gone: the message is shown, and `run` is called again shortly
     *   any other         a mistake that trying again cannot mend: the program ends */
    bci_status (*run)(source *s, const char *address, const cJSON *settings, bci_error *err);
    /* For --list-devices: appends a line for each device found, with the --source that opens it, and what to do if
     * permissions are in the way. It sends nothing to any network. May be NULL. */
    void (*list)(buffer *out);
} source_type;

/* Ends with NULL. */
extern const source_type *const source_table[];

typedef struct stream_offer {
    const char *name;
    double rate;
    size_t channel_count;
    const channel *channels;
    double counter_modulus, counter_step; /* as for timing_start */
    double rail;                          /* the size of a value at the end of the converter's range, or 0 */
} stream_offer;

/* Declares a stream, copying the offer. After a reconnection it finds the stream of that name again, which must not
 * have changed, and a gap follows. */
bci_status source_stream(source *s, const stream_offer *offer, size_t *id, bci_error *err);
/* All streams are declared. Nothing is decoded or recorded until every source has said so once. */
void source_ready(source *s);
bool source_stopping(const source *s);
/* Seconds on the loop's clock, which is monotonic. */
double source_now(const source *s);
/* Waits, but not beyond a request to stop. */
void source_pause(source *s, double seconds);

/* One sample that arrived at `arrival` (source_now, or another clock moved to it), with the device's counter or NaN.
 * The loop evens out the times and counts what was lost (core/signal/timing.h). Returns the time that it was given. */
double source_sample(source *s, size_t id, const float *values, double arrival, double counter);
/* An instant on the loop's clock. */
void source_marker(source *s, double time, const char *label);
/* The same from a marker stream with a name of its own. */
void source_marker_from(source *s, const char *sender, double time, const char *label);

/* How well an electrode touches, from 0 to 1. Below a quarter, a model that uses it moves nothing. `kilohms` is its
 * impedance, or NaN. */
void source_contact(source *s, size_t id, size_t channel_index, double quality, double kilohms);
/* From 0 to 1. */
void source_battery(source *s, double charge);
/* Something that the user should know, once: "the latency timer is 16 ms; ...". */
void source_notice(source *s, const char *format, ...) PRINTF_LIKE(2);

/* Hands over a whole recording with its own times, at the loop's speed. */
bci_status source_play(source *s, const recording *r, bci_error *err);

#endif
