/* Starting threads and waiting for them. */
#ifndef CORE_OS_THREADS_H
#define CORE_OS_THREADS_H

#include "core/base/fail.h"

#include <locale.h>
#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>

enum { MAX_THREADS = 256, SMALL_STACK_BYTES = 1 << 20, LARGE_STACK_BYTES = 8 << 20 };

typedef void *thread_body(void *context);

/* Start with `thread t = {0}`. */
typedef struct thread {
    pthread_t native;
    thread_body *body;
    void *context;
    locale_t locale;
    bool started; /* and not yet joined */
} thread;

/* The new thread has the locale of the calling one. `t` must stay in place until it is joined. */
bci_status thread_start(thread *t, size_t stack_bytes, thread_body *body, void *context, bci_error *err);
/* Waits for its end. Does nothing if it was never started. */
void thread_join(thread *t);
/* Asks the system not to interrupt other threads when the calling one wakes. */
void thread_give_way(void);

/* Calls `function` the first time only; other callers wait until it has returned.
 *     static once_only flag = ONCE_INITIALIZER;
 *     run_once(&flag, set_up); */
typedef struct once_only {
    pthread_once_t native;
} once_only;
#define ONCE_INITIALIZER \
    { .native = PTHREAD_ONCE_INIT }
void run_once(once_only *flag, void (*function)(void));

/* `wanted`, or for 0 the cores that this process may use; at most MAX_THREADS. */
size_t threads_count(size_t wanted);
/* Calls `work` on the caller's thread and on up to count - 1 others, as the system allows, and waits for all. */
void threads_run(size_t count, thread_body *work, void *context);

#endif
