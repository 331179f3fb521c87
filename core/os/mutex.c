#include "core/os/mutex.h"

#include <math.h>
#include <time.h>

void mutex_init(mutex *m) {
    pthread_mutex_init(&m->native, NULL);
}

void mutex_destroy(mutex *m) {
    pthread_mutex_destroy(&m->native);
}

void mutex_lock(mutex *m) {
    pthread_mutex_lock(&m->native);
}

bool mutex_try_lock(mutex *m) {
    return pthread_mutex_trylock(&m->native) == 0;
}

void mutex_unlock(mutex *m) {
    pthread_mutex_unlock(&m->native);
}

void condition_init(condition *c) {
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&c->native, &attributes);
    pthread_condattr_destroy(&attributes);
}

void condition_destroy(condition *c) {
    pthread_cond_destroy(&c->native);
}

void condition_wait(condition *c, mutex *held) {
    pthread_cond_wait(&c->native, &held->native);
}

bool condition_wait_until(condition *c, mutex *held, double deadline) {
    const struct timespec until = {.tv_sec = (time_t)deadline, .tv_nsec = (long)(1e9 * (deadline - floor(deadline)))};
    return pthread_cond_timedwait(&c->native, &held->native, &until) == 0;
}

void condition_signal(condition *c) {
    pthread_cond_signal(&c->native);
}

void condition_broadcast(condition *c) {
    pthread_cond_broadcast(&c->native);
}
