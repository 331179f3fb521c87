/* Runs of bci-runtime in real time, many at once, each following a script. A step waits until it is true, so a busy
 * machine only makes a test slower.
 *
 *     fly            press arm and take off until the drone flies
 *     moves          the drone is being moved
 *     stops          it has stopped since the last step
 *     still S        it has not been moved for S seconds
 *     wait S
 *     key K          press once; `hold K TEXT` presses until the drone's log has TEXT
 *     ask K TEXT     press until standard error has TEXT
 *     fault F        of the source; `link F` of the drone
 *     drone TEXT     the drone's log has TEXT since the last such step; `says TEXT` the same for standard error
 *     signal N       to the process group, as a terminal sends it
 *     hang_up        close the pipe of keys
 *     exit N         the program has ended so; a signal counts as 128 and its number */
#ifndef TESTS_SUPPORT_FLIGHT_H
#define TESTS_SUPPORT_FLIGHT_H

#include "tests/support/emulated.h"

typedef struct flight {
    const char *script;                   /* steps with semicolons between */
    const char *words;                    /* the model and options */
    const char *source_words;             /* for bci emulate; NULL if `words` names a source */
    const char *drone_words;              /* after "bci emulate tello"; NULL for no drone */
    const char *source_keys, *drone_keys; /* to follow their addresses */
    bool at_keyboard;                     /* keys come from a terminal, in place of --keys and a pipe */
    /* Set by flights_run: */
    emulated source, drone;
    const char *log;
    pid_t process;
    int keys;
    size_t drone_seen, log_seen, moves, stops;
    double since, pressed;
} flight;

void flights_run(flight *flights, size_t count);

#define LEFT_RIGHT "\"left\", \"right\""

/* Trains NAME.bci on `bci simulate WORDS`, which is left in NAME/S01/run1.xdf. It decides twenty times a second. */
void train_model(const char *name, const char *words, const char *classes, const char *classifier);

#endif
