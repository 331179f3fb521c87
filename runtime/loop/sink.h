/* A sink is a file in sinks/ that defines `const sink_type sink_NAME`; the build collects them into sink_table. Each
 * sink has a thread and a bounded queue of its own, so a slow one loses messages and delays nothing. One that cannot be
 * slow may do without (SINK_PROMPT).
 *
 * A sink that moves something never acts on a message, which may be old. In `tick` it asks loop_order what may be done
 * now. */
#ifndef RUNTIME_LOOP_SINK_H
#define RUNTIME_LOOP_SINK_H

#include "runtime/loop/loop.h"
#include "runtime/loop/message.h"

typedef struct sink {
    loop *loop;
    const bci_model *model; /* or NULL */
    const action *actions;  /* [class] */
    const char *address;    /* "" if none was given */
    const cJSON *settings;
    /* `open` may change these three: */
    unsigned wants; /* message kinds. It starts as decisions, or as frames if the user named a "stage". */
    long node;      /* whose frames it wants; -1 for those of every node */
    void *data;
} sink;

enum {
    SINK_MOVES = 1,   /* it moves something real, so it runs only in real time */
    SINK_FLIES = 2,   /* it reports with loop_drone; there can be only one */
    SINK_STREAMS = 4, /* it takes the key "stage": that stage's frames in place of decisions */
    SINK_PATIENT = 8, /* its queue is large, as what it misses is lost for good */
    /* `take` never waits and there is no `tick`, so the decoder hands it decisions itself: waking a thread would take
     * longer than most decisions do. Frames, which take long to write, still go through its queue. */
    SINK_PROMPT = 16,
    SINK_RELAYS = 32 /* others act on its decisions, so during a pause it gets them without a label */
};

typedef struct sink_type {
    const char *name;
    const char *usage; /* "udp:HOST:PORT" */
    const char *summary;
    const setting *settings; /* as for a source; may be NULL */
    unsigned flags;

    /* On the main thread, before any other thread exists, so it may fork. `close` is called even if it fails. */
    bci_status (*open)(sink *s, bci_error *err);
    /* On the sink's thread; either may be NULL. `tick` follows each bunch of messages, and comes every 20 ms without.
     * A failure lands the drone and ends the program. */
    bci_status (*take)(sink *s, const message *m, bci_error *err);
    bci_status (*tick)(sink *s, bci_error *err);
    /* On the main thread, after the others have ended. May be NULL. */
    bci_status (*close)(sink *s, bci_error *err);
} sink_type;

/* Ends with NULL. */
extern const sink_type *const sink_table[];

/* To every sink that wants it. Any thread may call these once the loop has started. */
void loop_post(loop *l, const message *m);
bool loop_wants(const loop *l, message_kind kind);

/* Appends a MESSAGE_FRAME as one line of JSON: {"time": ..., "stage": ..., "values": [...]}. */
void frame_json(const bci_model *model, const message *m, buffer *out);

#endif
