#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): for sched_getaffinity */
#include "core/os/threads.h"

#include <pthread.h>
#include <sched.h>
#include <unistd.h>

enum { STACK_BYTES = 8 << 20 };

size_t threads_count(size_t wanted) {
    cpu_set_t allowed;
    long cores =
        sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : sysconf(_SC_NPROCESSORS_ONLN);
    size_t count = wanted ? wanted : cores > 0 ? (size_t)cores : 1;
    return count < MAX_THREADS ? count : MAX_THREADS;
}

void threads_run(size_t count, void *(*work)(void *context), void *context) {
    pthread_t threads[MAX_THREADS];
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    size_t started = 1;
    while (started < count && started < MAX_THREADS &&
           pthread_create(&threads[started], &attributes, work, context) == 0)
        started++;
    pthread_attr_destroy(&attributes);
    work(context);
    for (size_t i = 1; i < started; i++)
        pthread_join(threads[i], NULL);
}
