/* How a program answers signals. These settings hold for the whole process, so libraries leave them alone. */
#ifndef CORE_OS_SIGNALS_H
#define CORE_OS_SIGNALS_H

/* Calls `handler` on Ctrl-C, on `kill` and when the terminal is closed. It should only set a flag. */
void signals_on_stop_request(void (*handler)(int number));
/* Calls `clean_up` before a crash or another fatal signal ends the process. It may do only what a signal handler may.
 */
void signals_before_death(void (*clean_up)(void));

/* Each of these would end or stop the process. Ignored, it only makes a read or a write fail. */
typedef enum ignorable_signal {
    ON_CLOSED_PIPE,
    ON_FILE_SIZE_LIMIT,
    ON_BACKGROUND_READ, /* of the terminal */
} ignorable_signal;

void signal_ignore(ignorable_signal which);

#endif
