/* The recordings of a study, wherever they lie: in a data set file, behind a recipe, in a folder or in one file.
 * Opening only lists them. Each is read, and labelled as its recipe says, when it is loaded. */
#ifndef TOOLKIT_DATA_CORPUS_CORPUS_H
#define TOOLKIT_DATA_CORPUS_CORPUS_H

#include "core/signal/recording.h"

#include <cJSON.h>

typedef struct corpus_entry {
    const char *name; /* the path within the corpus, with no part of this machine's folders */
    const tag *tags;  /* always "subject", "session" and "run"; a file that names no run is a run of its own */
    size_t tag_count;
} corpus_entry;

typedef struct corpus {
    const char *name;
    const char *folder;           /* where side files such as key tables lie */
    const char *credit, *licence; /* "" if not known */
    bool simulated;               /* a recording has the tag "simulated", or the recipe says so */
    const corpus_entry *entries;  /* in natural order of name ("run2" before "run10"), or as ingested */
    size_t count;                 /* at least 1 */
} corpus;

typedef struct corpus_options {
    const char *data_folder; /* --data; NULL for $BCI_DATA, else the cache folder */
    const char *beside;      /* a relative `what` is looked for beside this file first; may be NULL */
    const cJSON *read;       /* overrides of the recipe's read options, checked against read_settings; may be NULL */
    const char *labels;      /* a file of labels for the only recording; may be NULL */
} corpus_options;

/* `what` is a recipe's name ("mi-physionet"), a recipe file, a data set file, a folder or one recording. */
bci_status corpus_open(const char *what, const corpus_options *options, corpus **out, bci_error *err);
void corpus_close(corpus *c);

/* A finished recording with the entry's tags, for the caller to free. Many threads may call this at once. */
bci_status corpus_load(const corpus *c, size_t index, recording **out, bci_error *err);
/* The SHA-256, in hex, of the files that the entry is or was read from. Many threads may call this at once. */
bci_status corpus_checksum(const corpus *c, size_t index, char hex[65], bci_error *err);
/* After loading every entry: fails if the read options were watched (settings_watch), and one was of use for none. */
bci_status corpus_check_options(const corpus *c, bci_error *err);
/* The read options of the entry's recipe; NULL if it has none. */
const cJSON *corpus_read_options(const corpus *c, size_t index);
/* The tag's value, or NULL. */
const char *corpus_tag(const corpus_entry *entry, const char *key);

#endif
