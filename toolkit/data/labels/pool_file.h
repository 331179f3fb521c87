/* Pool files: tables whose rows label stretches of time. docs/labels.md lists the spellings that are read. */
#ifndef TOOLKIT_DATA_LABELS_POOL_FILE_H
#define TOOLKIT_DATA_LABELS_POOL_FILE_H

#include "core/base/buffer.h"
#include "core/os/file.h"
#include "core/signal/recording.h"

typedef struct pool_row {
    double start;    /* seconds on the pool's clock; Unix time for dates */
    double duration; /* seconds; 0 for an instant, NaN if unknown */
    const char *label;
    size_t line;
} pool_row;

/* What the starts and durations of the rows count. Only a recording can turn samples and items into seconds. */
typedef enum pool_scale {
    POOL_SECONDS,
    POOL_SECONDS_OR_SAMPLES, /* instants in whole numbers under no heading: seconds, unless only samples fit */
    POOL_SAMPLES,            /* from 0 */
    POOL_ITEMS               /* places in a list with a label for each trial or sample; a row is a run of one label */
} pool_scale;

/* Start with `pool_file p = {0}` and call pool_free whatever happens. */
typedef struct pool_file {
    arena memory;
    const char *name; /* the file's, for messages */
    pool_row *rows;   /* in the file's order */
    size_t count;
    const char **warnings; /* what was assumed or skipped */
    size_t warning_count;
    pool_scale scale;
    bool durations_in_seconds; /* though the starts are in samples */
    bool from_mne;             /* samples count from the start of the acquisition; epochs have a row each */
    size_t items;              /* the length of a list */
    bool zero_is_idle;         /* in a list for each sample, 0 stands for no event */
} pool_file;

/* Reads a table of text or an Excel workbook. Errors name the file. For arrays too, see label_file_read. */
bci_status pool_read(const char *path, pool_file *p, bci_error *err);
/* Errors give the line but not the file's name. */
bci_status pool_parse(const file_view *file, pool_file *p, bci_error *err);
/* Whether a file's first kilobytes look like a pool, on the scale of a reader's probe. */
int pool_probe(const file_view *file);
void pool_free(pool_file *p);

/* For those who fill a pool. The texts must last as long as it does; NULL stands for want of memory. */
bci_status pool_add_row(pool_file *p, pool_row row, bci_error *err);
bci_status pool_warn(pool_file *p, const char *text, bci_error *err);
/* Copies the next label of a list. An empty one leaves its trial or sample without. */
bci_status pool_add_item(pool_file *p, const char *label, size_t line, bci_error *err);

/* The same pool in seconds from the first sample of a finished recording. `out` borrows from `p`; free it too. */
bci_status pool_in_seconds(const pool_file *p, const recording *r, pool_file *out, bci_error *err);

/* True if any row falls within the finished recording, with `offset` seconds added to the pool's times. Use it to pass
 * over the recordings of a data set that a pool is not about. */
bool pool_fits(const pool_file *p, double offset, const recording *r);

/* Adds the rows to a finished recording as events and finishes it again; set its event_count to 0 first to replace the
 * events that it has. Where rows overlap, the later row wins. Overlaps, rows outside the recording and the pool's own
 * warnings become warnings of the recording. If no row fits, the error names the pool and shows both ranges of time.
 * `summary`, if not NULL, gets one line with no newline: "12 of 13 rows used: left 6 (24 s), right 6 (24 s)". */
bci_status pool_apply(const pool_file *p, double offset, recording *r, buffer *summary, bci_error *err);

/* Writes a recording's events as start,end,label in seconds from its first sample. */
bci_status pool_write(const char *path, const recording *r, bci_error *err);

#endif
