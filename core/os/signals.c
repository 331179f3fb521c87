#include "core/os/signals.h"

#include "core/base/fail.h"

#include <signal.h>
#include <stddef.h>

static void (*volatile last_words)(void);

static void handle(const int *numbers, size_t count, void (*handler)(int), int flags) {
    for (size_t i = 0; i < count; i++)
        sigaction(numbers[i], &(struct sigaction){.sa_handler = handler, .sa_flags = flags}, NULL);
}

void signals_on_stop_request(void (*handler)(int number)) {
    const int requests[] = {SIGINT, SIGTERM, SIGHUP};
    handle(requests, COUNT_OF(requests), handler, SA_RESTART);
}

static void clean_up_and_die(int number) {
    last_words();
    raise(number);
}

void signals_before_death(void (*clean_up)(void)) {
    const int fatal[] = {SIGQUIT, SIGABRT, SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGUSR1, SIGUSR2, SIGALRM, SIGXCPU};
    last_words = clean_up;
    handle(fatal, COUNT_OF(fatal), clean_up_and_die, (int)SA_RESETHAND);
}

void signal_ignore(ignorable_signal which) {
    const int numbers[] = {[ON_CLOSED_PIPE] = SIGPIPE, [ON_FILE_SIZE_LIMIT] = SIGXFSZ, [ON_BACKGROUND_READ] = SIGTTIN};
    signal(numbers[which], SIG_IGN);
}
