/* How a library call runs inside someone else's program: with settings of its own, which it then gives back. */
#ifndef CORE_OS_GUEST_H
#define CORE_OS_GUEST_H

#include "core/base/fail.h"
#include "core/os/mutex.h"

#include <fenv.h>
#include <locale.h>

/* The settings of one thread that change results. Threads that it starts get them too. */
typedef struct thread_settings {
    locale_t locale;
    fenv_t floating_point; /* rounding, traps and flushing to zero */
} thread_settings;

/* Gives the calling thread the C locale and default floating point, and keeps in `host` what it had. */
bci_status guest_enter(thread_settings *host, bci_error *err);
/* Undoes a guest_enter that succeeded. */
void guest_leave(const thread_settings *host);
/* Gives the calling thread these settings, and returns those it had. Use it on both sides of a host's callback. */
thread_settings thread_settings_swap(const thread_settings *settings);

/* A setting of the whole process, such as another library's. Calls on several threads may need it at once, so the first
 * to hold it changes it, and the last to release it restores it. */
typedef struct process_setting {
    void (*change)(void), (*restore)(void);
    mutex lock;
    size_t holders;
} process_setting;
#define PROCESS_SETTING(change_it, restore_it) \
    { .change = (change_it), .restore = (restore_it), .lock = MUTEX_INITIALIZER }

void process_setting_hold(process_setting *s);
void process_setting_release(process_setting *s);

#endif
