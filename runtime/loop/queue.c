#include "runtime/loop/queue.h"
#include "core/os/clock.h"

#include <stdlib.h>

/* Records never wrap: one that would is put at the start, after a filler that takes up the end. */
typedef struct record {
    size_t size;
    bool filler;
    queue_item queue_item;
} record;

enum { RECORD_ALIGNMENT = 16 };

bci_status queue_open(queue *q, size_t capacity, bci_error *err) {
    *q = (queue){.ring = malloc(capacity), .capacity = capacity / RECORD_ALIGNMENT * RECORD_ALIGNMENT};
    if (!q->ring)
        return fail_memory(err);
    mutex_init(&q->lock);
    condition_init(&q->filled);
    condition_init(&q->emptied);
    return BCI_OK;
}

void queue_free(queue *q) {
    if (!q->ring)
        return;
    condition_destroy(&q->filled);
    condition_destroy(&q->emptied);
    mutex_destroy(&q->lock);
    free(q->ring);
    q->ring = NULL;
}

static record *reserve(queue *q, size_t size) {
    /* An empty queue starts again at the front, so one that keeps up touches only a page or two. */
    q->head = q->used ? q->head : 0;
    size_t tail = (q->head + q->used) % q->capacity, filler = tail + size > q->capacity ? q->capacity - tail : 0;
    if (q->used + filler + size > q->capacity)
        return NULL;
    record *r = (record *)(q->ring + tail);
    if (filler) {
        r->size = filler;
        r->filler = true;
        r = (record *)q->ring;
    }
    q->used += filler + size;
    r->size = size;
    r->filler = false;
    return r;
}

bool queue_put(queue *q, const queue_item *p, bool wait) {
    size_t size = sizeof(record) + message_payload_size(&p->message);
    size = (size + RECORD_ALIGNMENT - 1) / RECORD_ALIGNMENT * RECORD_ALIGNMENT;
    record *r = NULL;
    mutex_lock(&q->lock);
    while (!q->closed && !(r = reserve(q, size)) && wait && size <= q->capacity)
        condition_wait(&q->emptied, &q->lock);
    if (r)
        r->queue_item = (queue_item){.message = message_copy(&p->message, r + 1), .offset = p->offset};
    mutex_unlock(&q->lock);
    condition_signal(&q->filled);
    return r;
}

static void drop_oldest(queue *q, size_t size) {
    q->head = (q->head + size) % q->capacity;
    q->used -= size;
}

const queue_item *queue_take(queue *q, double seconds) {
    mutex_lock(&q->lock);
    drop_oldest(q, q->held);
    /* Writers that wait are woken only when there is much room, so that the threads do not take turns by the message.
     */
    if (q->used <= q->capacity / 2)
        condition_broadcast(&q->emptied);
    if (q->used == 0 && seconds > 0) {
        double deadline = monotonic_seconds() + seconds;
        while (q->used == 0 && !q->closed && condition_wait_until(&q->filled, &q->lock, deadline))
            continue;
    }
    if (q->used > 0 && ((const record *)(q->ring + q->head))->filler)
        drop_oldest(q, ((const record *)(q->ring + q->head))->size);
    const record *r = q->used > 0 ? (const record *)(q->ring + q->head) : NULL;
    q->held = r ? r->size : 0;
    mutex_unlock(&q->lock);
    return r ? &r->queue_item : NULL;
}

void queue_close(queue *q) {
    mutex_lock(&q->lock);
    q->closed = true;
    condition_broadcast(&q->filled);
    condition_broadcast(&q->emptied);
    mutex_unlock(&q->lock);
}

bool queue_is_closed(queue *q) {
    mutex_lock(&q->lock);
    bool closed = q->closed;
    mutex_unlock(&q->lock);
    return closed;
}
