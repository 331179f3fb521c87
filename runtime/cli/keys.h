/* The pilot's keys, as the bytes that a terminal sends. */
#ifndef RUNTIME_CLI_KEYS_H
#define RUNTIME_CLI_KEYS_H

#include "runtime/loop/loop.h"

#define KEYS_FOR_ALL "arrows move   space still   p pause   y/n approve/reject   q quit"
#define KEYS_FOR_DRONE "Ctrl-A arm   Ctrl-T take off   l land   w/s up/down   z/x turn"
#define KEY_FOR_EMERGENCY "! EMERGENCY: the motors stop and the drone falls"
#define KEY_TO_RESUME "Ctrl-R resumes"
#define KEYS_TO_ANSWER "Ctrl-Y arms it anyway; any other key does not"

/* Start with all zero but `scripted`. */
typedef struct key_reader {
    /* With --keys, plain a, t and r do what their Ctrl keys do, and arming needs no answer. At a keyboard they do not,
     * so that text typed into the wrong window starts nothing. */
    bool scripted;
    enum { KEY_PLAIN, KEY_ESCAPED, KEY_IN_SEQUENCE } state; /* where an escape sequence stands */
    int hinted;                                             /* the letter that the last hint was about */
} key_reader;

void keys_take(key_reader *reader, char byte, loop *l);

#endif
