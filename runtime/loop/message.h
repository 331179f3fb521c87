/* What travels through the loop's queues: from the sources to the decoder, and from any thread to the sinks. */
#ifndef RUNTIME_LOOP_MESSAGE_H
#define RUNTIME_LOOP_MESSAGE_H

#include <stddef.h>
#include <stdint.h>

/* Each is a bit, so that a sink can ask for several. The comment names the member of `message` that holds it. */
typedef enum message_kind {
    MESSAGE_SAMPLES = 1,   /* samples */
    MESSAGE_MARKER = 2,    /* marker */
    MESSAGE_FRAME = 4,     /* frame */
    MESSAGE_DECISION = 8,  /* decision */
    MESSAGE_PILOT = 16,    /* text: what the pilot did, such as "arm" or "override left" */
    MESSAGE_COMMAND = 32,  /* text: what a sink sent to its device (loop_command) */
    MESSAGE_PASSED = 64,   /* none: a recording tells the decoder that nothing older than `time` will follow */
    MESSAGE_VIDEO = 128,   /* video: the drone sends it only if some sink wants it */
    MESSAGE_POSITION = 256 /* position: the drone's, about ten times a second */
} message_kind;

typedef struct sample_block {
    size_t stream; /* for loop_stream */
    size_t count, channel_count;
    const double *times; /* [count] */
    const float *values; /* [count][channel_count] */
} sample_block;

/* Metres from where the drone was at the start, and degrees clockwise. Right and forward are summed from speeds, so
 * they drift. */
typedef struct drone_position {
    float right, forward, up, heading;
} drone_position;

/* What it points to lasts until the call that it was passed to returns. */
typedef struct message {
    message_kind kind;
    double time;    /* seconds from the first sample */
    double arrival; /* of the sample that led to it, on the system's monotonic clock */
    union {
        sample_block samples;
        struct {
            const char *label;
            double duration;
            const char *sender; /* the name of its marker stream, or NULL */
        } marker;
        struct {
            size_t node; /* of the model, whose output it is */
            size_t count;
            const float *values; /* [count] */
        } frame;
        struct {
            int label;          /* a class, or -1 if it was withheld */
            long marker;        /* as in bci_decision */
            const char *reason; /* why it was withheld, as in `json`: a constant, which is not copied */
            size_t class_count;
            const float *probabilities; /* [class_count] */
            const char *json;           /* one line, with its end */
        } decision;
        const char *text;
        struct {
            const uint8_t *bytes; /* joined in order they are an H.264 stream (Annex B), less what the link lost */
            size_t size;
        } video;
        drone_position position;
    };
} message;

/* The bytes that it points to. */
size_t message_payload_size(const message *m);
/* A copy that points into `payload`, which has that many bytes and is aligned for a double. */
message message_copy(const message *m, void *payload);
/* A frame's values, or a decision's probabilities. */
const float *message_values(const message *m, size_t *count);

#endif
