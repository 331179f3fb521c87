/* The inside of the loop. Private to this folder. */
#ifndef RUNTIME_LOOP_PARTS_H
#define RUNTIME_LOOP_PARTS_H

#include "core/os/threads.h"
#include "core/signal/timing.h"
#include "core/signal/triggers.h"
#include "runtime/loop/health.h"
#include "runtime/loop/queue.h"
#include "runtime/loop/source.h"

#include <stdatomic.h>

enum { NOTICES_KEPT = 32, LATENCY_BINS = 256 };

typedef struct live_stream {
    stream *description;
    const source *owner;
    const char *offered_name;
    timing timing;          /* the source's thread's */
    bool told_of_shortfall; /* the source's thread's */
    live_trigger *triggers; /* the source's thread's: [channel], or NULL if no channel is a trigger */
    health health;          /* the decoder's */
    double shown;           /* the decoder's: when it last put the health in `status` */
    /* Under the lock of `inputs`: */
    double newest; /* on the loop's clock */
    stream_status status;
} live_stream;

struct source {
    loop *loop;
    const source_type *type;
    const char *address, *channel_names;
    cJSON *settings;
    thread thread;
    /* Under the lock of `inputs`: */
    bool ready, ended;
    source_status status;
};

typedef struct outlet {
    sink sink;
    const sink_type *type;
    cJSON *settings;
    queue queue;
    thread thread;
    bool opened;
} outlet;

/* What changes while the loop runs is in five parts, each with a lock for all its data. No thread holds two of these
 * locks at once, or does anything that can block while it holds one. */

/* The sources' streams, and how they and their sources are doing. */
typedef struct input_table {
    mutex lock;
    recording *owner; /* of the descriptions; its arena holds the loop's texts too */
    live_stream streams[MAX_STREAMS];
    size_t stream_count;
} input_table;

/* The supervisor, and the decision that it heard last. */
typedef struct control {
    mutex lock;
    condition quit_asked;
    supervisor supervisor;
    double quit_time; /* on the monotonic clock; infinity until then */
    uint64_t decisions;
    losses losses;
    bool drifted;
    int label;
    float probabilities[MAX_CLASSES], gate_score, gate_threshold;
} control;

/* The first failure, and the call to stop that wakes the sources. */
typedef struct ending {
    mutex lock;
    condition stop_asked;
    bci_status status;
    bci_error error;
} ending;

typedef struct latency_histogram {
    mutex lock;
    uint64_t counts[LATENCY_BINS];
    double longest;
} latency_histogram;

/* A ring of the newest notices. */
typedef struct notice_log {
    mutex lock;
    uint64_t count;
    char texts[NOTICES_KEPT][NOTICE_LENGTH];
} notice_log;

struct loop {
    loop_options options;
    double started; /* on the monotonic clock */
    source sources[MAX_SOURCES];
    outlet outlets[MAX_SINKS];
    size_t source_count, outlet_count;
    bool has_drone;
    queue incoming;
    thread decoder;
    atomic_bool stopping, all_ready, any_marker;
    _Atomic double origin; /* the first sample's time on the loop's clock; NaN before it */
    _Atomic double played; /* the clock itself, at full speed */
    atomic_uint_least64_t missed_messages;

    input_table inputs;
    control control;
    ending ending;
    latency_histogram latencies;
    notice_log notices;
};

/* Seconds since the start, as fast as replays run. Under the lock of `control` it never falls, as the
 * supervisor needs. */
double loop_clock(loop *l);
/* Keeps the first failure, and quits. Does nothing for BCI_OK. */
void loop_fail(loop *l, bci_status status, const bci_error *err);
void loop_note_latency(loop *l, double seconds);

/* True if it has no thread, and the decoder calls it. */
bool outlet_is_prompt(const outlet *o);

/* The threads' bodies. */
void *source_thread(void *context);
void *decoder_thread(void *context);
void *outlet_thread(void *context);

#endif
