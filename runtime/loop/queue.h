/* A bounded queue of messages, for many writers and one reader. It allocates only when it is opened. */
#ifndef RUNTIME_LOOP_QUEUE_H
#define RUNTIME_LOOP_QUEUE_H

#include "core/os/clock.h"
#include "core/os/mutex.h"
#include "runtime/loop/sink.h"

/* A message, with what only the way to the decoder needs. */
typedef struct queue_item {
    message message;
    double offset; /* a recording's times plus this are on the loop's clock; NaN if they are on it already */
} queue_item;

typedef struct queue {
    mutex lock;
    condition filled, emptied;
    char *ring;
    size_t capacity, head, used, held; /* `held` is the size of the record that the reader has */
    bool closed;
} queue;

bci_status queue_open(queue *q, size_t capacity, bci_error *err);
void queue_free(queue *q);

/* Copies the item and what it points to. False if there is no room; with `wait`, only if there never will be. */
bool queue_put(queue *q, const queue_item *p, bool wait);
/* The oldest item, which lasts until the next call; NULL if none comes within `seconds`, or the queue is closed and
 * empty. */
const queue_item *queue_take(queue *q, double seconds);
/* Takes no more items. The reader still gets those that are in it. */
void queue_close(queue *q);
bool queue_is_closed(queue *q);

#endif
