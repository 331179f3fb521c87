/* From what a user names (recipes, data set files, folders, recordings) to a list of sources. Nothing is read yet. */
#ifndef TOOLKIT_DATA_CORPUS_GATHER_H
#define TOOLKIT_DATA_CORPUS_GATHER_H

#include "toolkit/data/corpus/corpus.h"
#include "toolkit/data/corpus/entry.h"
#include "toolkit/data/recipes/recipe.h"

typedef struct gather_options {
    corpus_options corpus;
    const char *pattern; /* gives tags from the end of each path, and chooses a folder's files; may be NULL */
    bool join;           /* all the files form one recording */
} gather_options;

/* Start with `gathering g = {0}` and call gathering_free whatever happens. */
typedef struct gathering {
    arena memory;
    const char *name, *folder; /* as in a corpus, of the first thing named */
    const char *credit, *licence;
    source *sources;
    size_t count;    /* at least 1 */
    listing skipped; /* files in the folders that are no recording and belong to none */
    /* What the sources point into: */
    cJSON *read;
    recipe *recipes;
    dataset **sets;
    size_t recipe_count, set_count;
} gathering;

bci_status gather(const char *const *operands, size_t count, const gather_options *options, gathering *g,
                  bci_error *err);
void gathering_free(gathering *g);
/* After loading the sources: fails if the read options were watched (settings_watch), and one was of use for none. */
bci_status gathering_check_options(const gathering *g, bci_error *err);

/* The index of the source that has this name, else this number counted from 1, else of the only one with this text in
 * its name. NULL stands for the only source. The error lists the names. */
bci_status gathering_choose(const gathering *g, const char *name, size_t *index, bci_error *err);

#endif
