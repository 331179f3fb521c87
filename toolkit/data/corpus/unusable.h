/* Files in a folder that are named like recordings, but are empty or damaged, and recordings in a format that is not
 * read. They must not take a subject out of a study unnoticed. */
#ifndef TOOLKIT_DATA_CORPUS_UNUSABLE_H
#define TOOLKIT_DATA_CORPUS_UNUSABLE_H

#include "toolkit/data/corpus/entry.h"

/* Judges `s`, a single file that no reader took, beside the `count` recordings of its folder and the subfolders.
 * - If it is neither, nothing happens.
 * - If its subject has other recordings, one of those gets a note, which becomes a warning.
 * - Otherwise `s` gets a subject and `*keep` is set. Kept as a source, it stops whatever needs that subject. */
bci_status unusable_judge(arena *a, source *s, source *recordings, size_t count, bool *keep, bci_error *err);

#endif
