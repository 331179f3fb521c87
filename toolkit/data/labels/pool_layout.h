/* Which columns of a pool file hold what. Private to the pool files of this folder. */
#ifndef TOOLKIT_DATA_LABELS_POOL_LAYOUT_H
#define TOOLKIT_DATA_LABELS_POOL_LAYOUT_H

#include "core/signal/text/table.h"
#include "toolkit/data/labels/pool_file.h"

#include <math.h>

typedef struct pool_column {
    int index;         /* -1 if there is none */
    double per_second; /* 1000 if its name says ms; 0 if it names no unit */
    bool samples;      /* its name says that it counts samples, or is one that usually does */
    bool assumed;      /* the latter */
} pool_column;

typedef struct pool_layout {
    pool_column start, end, duration, label;
    pool_column spare_label; /* used where `label` is missing, as BIDS's "value" is for "trial_type" */
    bool named;              /* the header told all this; otherwise the first rows did */
    bool whole;              /* if not named: the first rows are instants at whole numbers */
    bool from_mne;           /* rows of sample, previous code and code */
    size_t rows, misfits;    /* if not named: the rows looked at, and those out of order or unreadable */
} pool_layout;

/* Leaves the table rewound, and without empty columns at its right. */
bci_status pool_find_layout(table *t, pool_layout *layout, bci_error *err);

/* Reads the table if it is a list of labels without times, and then sets `found`. Leaves any other table rewound. */
bci_status pool_read_list(table *t, pool_file *p, bool *found, bci_error *err);

/* table_next, passing over comments and the lines of frequencies that Audacity writes below a label. */
bool pool_next_row(table *t);

/* Rounds away what subtracting two times near `clock` leaves behind, so that an edge which was written on a sample
 * stays on it. A double holds Unix time to a quarter of a microsecond. */
static inline double pool_round(double seconds, double clock) {
    double steps = fabs(clock) < 1e6 ? 1e9 : 1e6;
    return round(seconds * steps) / steps + 0.0; /* adding 0 turns -0 into 0 */
}

#endif
