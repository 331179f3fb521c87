/* Where one recording of a study lies, and all that is needed to read and label it. */
#ifndef TOOLKIT_DATA_CORPUS_ENTRY_H
#define TOOLKIT_DATA_CORPUS_ENTRY_H

#include "toolkit/data/dataset/dataset.h"
#include "toolkit/data/files/listing.h"
#include "toolkit/data/files/pattern.h"

#include <cJSON.h>

typedef struct source {
    const char *name;
    tag_list tags;      /* "label" becomes an event over the whole of a file */
    const char *labels; /* the path of further labels, which are added last; may be NULL */
    /* Either an entry of a data set file: */
    const dataset *set;
    size_t index;
    /* Or files, which are joined if there are several. Any of the rest may be NULL. */
    listing paths;
    const cJSON *read, *rule;
    const char *pool, *bids_events, *bids_channels; /* paths */
    double pool_offset;                             /* seconds added to the pool's times */
    bool pool_replaces;                             /* the pool's rows take the place of the file's events */
    listing notes;                                  /* warnings that the recording gets when it is loaded */
} source;

/* Adds the labels of a pool file or an array to a finished recording, `offset` seconds later. */
bci_status recording_add_labels(recording *r, const char *path, double offset, bci_error *err);

/* A finished recording with the source's tags. Many threads may call these two at once. */
bci_status source_load(const source *s, recording **out, bci_error *err);
bci_status source_checksum(const source *s, char hex[65], bci_error *err);

/* Adds what is missing of "subject", "session" and "run" (the source's name, so a run of its own). */
bci_status source_default_tags(arena *a, const source *s, tag_list *tags, bci_error *err);

#endif
