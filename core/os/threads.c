#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): for sched_getaffinity */
#include "core/os/threads.h"

#include <sched.h>
#include <unistd.h>

static void *begin(void *started) {
    const thread *t = started;
    uselocale(t->locale);
    return t->body(t->context);
}

bci_status thread_start(thread *t, size_t stack_bytes, thread_body *body, void *context, bci_error *err) {
    *t = (thread){.body = body, .context = context, .locale = uselocale((locale_t)0)};
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, stack_bytes);
    t->started = pthread_create(&t->native, &attributes, begin, t) == 0;
    pthread_attr_destroy(&attributes);
    return t->started ? BCI_OK : fail_system(err, "the system would not start a thread");
}

void thread_join(thread *t) {
    if (t->started)
        pthread_join(t->native, NULL);
    t->started = false;
}

void thread_give_way(void) {
#ifdef SCHED_BATCH
    pthread_setschedparam(pthread_self(), SCHED_BATCH, &(struct sched_param){0});
#endif
}

void run_once(once_only *flag, void (*function)(void)) {
    pthread_once(&flag->native, function);
}

size_t threads_count(size_t wanted) {
    cpu_set_t allowed;
    long cores =
        sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : sysconf(_SC_NPROCESSORS_ONLN);
    size_t count = wanted ? wanted : cores > 0 ? (size_t)cores : 1;
    return count < MAX_THREADS ? count : MAX_THREADS;
}

void threads_run(size_t count, thread_body *work, void *context) {
    thread threads[MAX_THREADS];
    size_t started = 1;
    while (started < count && started < MAX_THREADS &&
           thread_start(&threads[started], LARGE_STACK_BYTES, work, context, NULL) == BCI_OK)
        started++;
    work(context);
    for (size_t i = 1; i < started; i++)
        thread_join(&threads[i]);
}
