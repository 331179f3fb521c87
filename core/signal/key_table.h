/* The keys of a flickering keyboard, from a table with the columns label, key, freq_hz and phase_rad. */
#ifndef CORE_SIGNAL_KEY_TABLE_H
#define CORE_SIGNAL_KEY_TABLE_H

#include "core/os/file.h"

typedef struct flicker_key {
    const char *label; /* the class, as events name it; the key's text if the table has no labels */
    const char *text;  /* what the key shows; the label if the table does not say */
    double frequency;  /* Hz, above 0 */
    double phase;      /* radians; 0 if the table does not say */
} flicker_key;

typedef struct key_table {
    flicker_key *keys;   /* in the file's order; no two share a label, or both frequency and phase */
    size_t count;        /* 1 to MAX_CLASSES */
    const char *warning; /* for the user, or NULL */
} key_table;

/* The keys and their texts are allocated in `a`. Errors name the file. */
bci_status key_table_read(const char *path, arena *a, key_table *out, bci_error *err);
bci_status key_table_parse(const file_view *file, arena *a, key_table *out, bci_error *err);

#endif
