/* What the sinks that work a pointer and keys share. */
#ifndef RUNTIME_SINKS_DESKTOP_H
#define RUNTIME_SINKS_DESKTOP_H

#include "runtime/loop/sink.h"

enum { MOST_CHORD_KEYS = 4 };

/* Start with all zero. */
typedef struct desktop {
    double time, owed[2]; /* the parts of a pixel not yet moved */
    uint64_t serial;
} desktop;

typedef struct desktop_move {
    int right, down; /* pixels */
    action once;     /* a click or a key that has just been asked for, or else hover */
} desktop_move;

extern const setting desktop_settings[];

/* What to do in this tick. Both "up" and "forward" go up the screen. */
desktop_move desktop_next(desktop *d, sink *s);

/* The code of a key with an X name, or 0 if there is none. */
typedef unsigned long key_lookup(const char *name);
/* Reads "ctrl+c" as codes, followed by 0. */
bci_status desktop_chord(const char *text, key_lookup *lookup, unsigned long codes[MOST_CHORD_KEYS + 1],
                         bci_error *err);
/* Fails unless every key that a class can ask for exists. */
bci_status desktop_check_keys(const sink *s, key_lookup *lookup, bci_error *err);

#endif
