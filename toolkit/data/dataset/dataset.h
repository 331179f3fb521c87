/* Data set files: many recordings in one HDF5 file, laid out as docs/data-sets.md says. What is written reads back bit
 * for bit. Errors name the file. */
#ifndef TOOLKIT_DATA_DATASET_DATASET_H
#define TOOLKIT_DATA_DATASET_DATASET_H

#include "core/os/file.h"
#include "core/signal/recording.h"

#define DATASET_FORMAT "bci-dataset"
#define DATASET_RECORDING "recordings/%06zu" /* counted from 1 */
/* Version 2 adds the marks of bad channels. A data set without any is written as version 1. */
enum { DATASET_VERSION = 2 };

typedef struct dataset_entry {
    const char *name;
    const char *sha256; /* of the files that it was read from, or "" */
    tag *tags;
    size_t tag_count;
} dataset_entry;

typedef struct dataset {
    arena memory;
    const char *path, *credit, *licence;
    dataset_entry *entries;
    size_t count; /* at least 1 */
    int64_t file;
} dataset;

/* True for a regular file that starts as HDF5 does. A MAT file does not. */
bool dataset_probe(const char *path);
bci_status dataset_open(const char *path, dataset **out, bci_error *err);
void dataset_close(dataset *set);
/* A finished recording with the entry's name and tags, for the caller to free. Many threads may call this at once. */
bci_status dataset_load(const dataset *set, size_t index, recording **out, bci_error *err);

typedef struct dataset_writer {
    output out;
    int64_t file;
    size_t count;
} dataset_writer;

/* If this succeeds, call dataset_finish whatever happens next. */
bci_status dataset_create(const char *path, const char *credit, const char *licence, dataset_writer *w, bci_error *err);
/* Appends a finished recording. `name` should have none of this machine's folders. */
bci_status dataset_add(dataset_writer *w, const recording *r, const char *name, const char *sha256, bci_error *err);
/* Puts the file in place if `status` is BCI_OK; otherwise leaves whatever was at the path, and returns `status`. */
bci_status dataset_finish(dataset_writer *w, bci_status status, bci_error *err);

#endif
