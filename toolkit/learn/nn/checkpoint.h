/* The state of a long fit in a file: a key, some stretches of memory as they are, and a checksum. */
#ifndef TOOLKIT_LEARN_NN_CHECKPOINT_H
#define TOOLKIT_LEARN_NN_CHECKPOINT_H

#include "toolkit/learn/fitter.h"

enum { MAX_CHECKPOINT_PARTS = 8 };

typedef struct checkpoint {
    const char *path; /* NULL makes every call do nothing */
    uint64_t key;
    struct {
        void *data;
        size_t size;
    } parts[MAX_CHECKPOINT_PARTS];
    size_t part_count;
} checkpoint;

/* Keyed by the job's frames, labels, trials, seed, settings and kernel level, and by this release. */
bci_status checkpoint_new(const fit_job *job, checkpoint *c, bci_error *err);
/* Adds a stretch of memory. Its present content joins the key, so a fit from other weights does not resume. */
void checkpoint_add(checkpoint *c, void *data, size_t size);
/* Fills the parts, or changes nothing and returns false if the file is missing, damaged or has another key. */
bool checkpoint_load(const checkpoint *c);
bci_status checkpoint_save(const checkpoint *c, bci_error *err);
void checkpoint_remove(const checkpoint *c);

#endif
