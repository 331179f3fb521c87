/* The latest pieces of something that one thread writes and any number of pages follow, each at its own pace. The
 * writer never waits for a reader: one that falls behind misses pieces. */
#ifndef RUNTIME_CONSOLE_FEED_H
#define RUNTIME_CONSOLE_FEED_H

#include "core/base/buffer.h"
#include "core/os/mutex.h"

#include <stdint.h>

enum { FEED_PIECES = 64 };

typedef struct feed {
    mutex lock;
    condition grown;
    buffer pieces[FEED_PIECES];
    uint64_t count;
    double read_time; /* on the monotonic clock */
} feed;

void feed_open(feed *f);
void feed_free(feed *f);

/* False if nobody has read for some seconds, so that the writer can spare itself the work. */
bool feed_is_followed(feed *f);
/* Takes the content of `piece` and leaves it empty. */
void feed_publish(feed *f, buffer *piece);
/* Appends the pieces from number `from` on, waiting up to `seconds` for one, and returns the number to ask for next. If
 * `from` is no longer held or not yet reached, it starts with the next piece that comes. */
uint64_t feed_read(feed *f, uint64_t from, double seconds, buffer *out);

#endif
