/* Mutexes and condition variables. None of these calls can fail. */
#ifndef CORE_OS_MUTEX_H
#define CORE_OS_MUTEX_H

#include <pthread.h>
#include <stdbool.h>

typedef struct mutex {
    pthread_mutex_t native;
} mutex;

/* For a static mutex, in place of mutex_init: `static mutex lock = MUTEX_INITIALIZER;` */
#define MUTEX_INITIALIZER \
    { .native = PTHREAD_MUTEX_INITIALIZER }

void mutex_init(mutex *m);
void mutex_destroy(mutex *m);
void mutex_lock(mutex *m);
/* Takes it and returns true only if nobody holds it. */
bool mutex_try_lock(mutex *m);
void mutex_unlock(mutex *m);

typedef struct condition {
    pthread_cond_t native;
} condition;

void condition_init(condition *c);
void condition_destroy(condition *c);
/* Lets go of `held` while it waits. It may return early, so call it in a loop that tests what you wait for. */
void condition_wait(condition *c, mutex *held);
/* The same, but false once monotonic_seconds() has passed `deadline`. */
bool condition_wait_until(condition *c, mutex *held, double deadline);
/* Wakes one waiting thread, or all. */
void condition_signal(condition *c);
void condition_broadcast(condition *c);

#endif
