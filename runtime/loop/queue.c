#include "runtime/loop/queue.h"
#include "core/os/clock.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* Records never wrap: one that would is put at the start, after a filler that takes up the end. */
typedef struct record {
    size_t size;
    bool filler;
    queue_item queue_item;
} record;

enum { RECORD_ALIGNMENT = 16 };

void condition_init(pthread_cond_t *condition) {
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(condition, &attributes);
    pthread_condattr_destroy(&attributes);
}

bool condition_wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, double deadline) {
    const struct timespec until = {(time_t)deadline, (long)(1e9 * (deadline - floor(deadline)))};
    return pthread_cond_timedwait(condition, lock, &until) == 0;
}

bci_status queue_open(queue *q, size_t capacity, bci_error *err) {
    *q = (queue){.ring = malloc(capacity), .capacity = capacity / RECORD_ALIGNMENT * RECORD_ALIGNMENT};
    if (!q->ring)
        return fail_memory(err);
    pthread_mutex_init(&q->lock, NULL);
    condition_init(&q->filled);
    condition_init(&q->emptied);
    return BCI_OK;
}

void queue_free(queue *q) {
    if (!q->ring)
        return;
    pthread_cond_destroy(&q->filled);
    pthread_cond_destroy(&q->emptied);
    pthread_mutex_destroy(&q->lock);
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

static const void *append(char **to, const void *data, size_t size) {
    char *start = *to;
    if (size > 0)
        memcpy(start, data, size);
    *to += size;
    return data ? start : NULL;
}

bool queue_put(queue *q, const queue_item *p, bool wait) {
    const message *m = &p->message;
    const char *text = m->text ? m->text : "";
    size_t times = m->times ? m->count * sizeof(double) : 0, values = m->count * m->width * sizeof(float);
    size_t size =
        (sizeof(record) + times + values + strlen(text) + RECORD_ALIGNMENT) / RECORD_ALIGNMENT * RECORD_ALIGNMENT;
    record *r = NULL;
    pthread_mutex_lock(&q->lock);
    while (!q->closed && !(r = reserve(q, size)) && wait && size <= q->capacity)
        pthread_cond_wait(&q->emptied, &q->lock);
    if (r) {
        char *payload = (char *)(r + 1);
        r->queue_item = *p;
        r->queue_item.message.times = append(&payload, m->times, times);
        r->queue_item.message.values = append(&payload, m->values, values);
        r->queue_item.message.text = append(&payload, text, strlen(text) + 1);
    }
    pthread_mutex_unlock(&q->lock);
    pthread_cond_signal(&q->filled);
    return r;
}

static void drop_oldest(queue *q, size_t size) {
    q->head = (q->head + size) % q->capacity;
    q->used -= size;
}

const queue_item *queue_take(queue *q, double seconds) {
    pthread_mutex_lock(&q->lock);
    drop_oldest(q, q->held);
    /* Writers that wait are woken only when there is much room, so that the threads do not take turns by the message.
     */
    if (q->used <= q->capacity / 2)
        pthread_cond_broadcast(&q->emptied);
    if (q->used == 0 && seconds > 0) {
        double deadline = monotonic_seconds() + seconds;
        while (q->used == 0 && !q->closed && condition_wait_until(&q->filled, &q->lock, deadline))
            continue;
    }
    if (q->used > 0 && ((const record *)(q->ring + q->head))->filler)
        drop_oldest(q, ((const record *)(q->ring + q->head))->size);
    const record *r = q->used > 0 ? (const record *)(q->ring + q->head) : NULL;
    q->held = r ? r->size : 0;
    pthread_mutex_unlock(&q->lock);
    return r ? &r->queue_item : NULL;
}

void queue_close(queue *q) {
    pthread_mutex_lock(&q->lock);
    q->closed = true;
    pthread_cond_broadcast(&q->filled);
    pthread_cond_broadcast(&q->emptied);
    pthread_mutex_unlock(&q->lock);
}

bool queue_is_closed(queue *q) {
    pthread_mutex_lock(&q->lock);
    bool closed = q->closed;
    pthread_mutex_unlock(&q->lock);
    return closed;
}
