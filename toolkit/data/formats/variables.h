/* Files of named arrays, MAT and .npz alike: which array is the signal, and what those beside it say about it. */
#ifndef TOOLKIT_DATA_FORMATS_VARIABLES_H
#define TOOLKIT_DATA_FORMATS_VARIABLES_H

#include "toolkit/data/formats/arrays.h"
#include "toolkit/data/labels/pool_file.h"

enum { VARIABLE_MAX_RANK = 8 };

typedef enum variable_kind {
    VARIABLE_OTHER,
    VARIABLE_NUMBERS,
    VARIABLE_TEXTS,
    /* These have items: */
    VARIABLE_GROUP,   /* a file or a struct; the items have names */
    VARIABLE_STRUCTS, /* an array of groups */
    VARIABLE_CELLS,
    VARIABLE_TRIALS /* matrices of channels by samples */
} variable_kind;

typedef struct variable {
    const char *name;
    variable_kind kind;
    size_t length, missing; /* values or texts, and how many of them a cut-off file lacks */
    size_t rank, shape[VARIABLE_MAX_RANK];
    bool column_major;
    int first_index; /* what the program that wrote it calls the first sample: 0 or 1 */
    sample_array numbers;
    /* Texts are converted when they are asked for. NULL if memory runs out. */
    const char *(*text_at)(arena *memory, const struct variable *v, size_t index);
    const void *source;
    size_t text_size;
    struct variable *items;
    size_t count;
} variable;

typedef struct variable_file {
    variable top;
    size_t size;        /* in bytes */
    const char *unread; /* what was left out and why, or NULL */
} variable_file;

/* The whole array of numbers or texts in `group` that has the earliest of `names` ("fs|srate"), in any letter case. */
const variable *variable_find(const variable *group, const char *names);
/* The array at a path such as "runs{2}.y" below `top`, or NULL. `beside` gets the group that holds it. */
const variable *variable_at(const variable *top, const char *path, const variable **beside);

/* Adds the signal, with the rate, the channel names and the labels that stand beside it. */
bci_status variables_read(const variable_file *file, const cJSON *options, arena *memory, recording *r, bci_error *err);

/* The rest is in variable_labels.c. */

/* The names that labels usually have, best first. */
extern const char label_variable_names[];
/* Fills a pool from a list of labels, a one-hot matrix or a list of events. `beside` may be NULL. */
bci_status variable_as_pool(const variable *v, const variable *beside, pool_file *p, bci_error *err);
/* Adds the events of the variable that the option "label_column" names, or else of one with a usual name in `beside`.
 * The two in `taken` are the signal and the channel names. */
bci_status variables_label(const variable *top, const variable *beside, const variable *const taken[2],
                           const cJSON *options, recording *r, bci_error *err);

#endif
