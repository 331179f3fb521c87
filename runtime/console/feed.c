#include "runtime/console/feed.h"

#include "runtime/loop/queue.h"

#include <math.h>

#define FOLLOWED_SECONDS 3.0

void feed_open(feed *f) {
    *f = (feed){.read_time = -INFINITY};
    mutex_init(&f->lock);
    condition_init(&f->grown);
}

void feed_free(feed *f) {
    for (size_t i = 0; i < FEED_PIECES; i++)
        buffer_free(&f->pieces[i]);
    condition_destroy(&f->grown);
    mutex_destroy(&f->lock);
}

bool feed_is_followed(feed *f) {
    mutex_lock(&f->lock);
    bool followed = monotonic_seconds() - f->read_time < FOLLOWED_SECONDS;
    mutex_unlock(&f->lock);
    return followed;
}

void feed_publish(feed *f, buffer *piece) {
    if (piece->failed)
        buffer_free(piece);
    if (piece->size == 0)
        return;
    mutex_lock(&f->lock);
    buffer *slot = &f->pieces[f->count++ % FEED_PIECES], oldest = *slot;
    *slot = *piece;
    condition_broadcast(&f->grown);
    mutex_unlock(&f->lock);
    *piece = oldest;
    buffer_clear(piece);
}

uint64_t feed_read(feed *f, uint64_t from, double seconds, buffer *out) {
    mutex_lock(&f->lock);
    f->read_time = monotonic_seconds();
    double deadline = f->read_time + seconds;
    if (from > f->count || f->count - from > FEED_PIECES)
        from = f->count;
    while (from == f->count && condition_wait_until(&f->grown, &f->lock, deadline))
        continue;
    for (from = f->count - from > FEED_PIECES ? f->count : from; from < f->count; from++)
        buffer_add(out, f->pieces[from % FEED_PIECES].data, f->pieces[from % FEED_PIECES].size);
    mutex_unlock(&f->lock);
    return from;
}
