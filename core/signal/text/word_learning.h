/* Learning a word model from texts. */
#ifndef CORE_SIGNAL_TEXT_WORD_LEARNING_H
#define CORE_SIGNAL_TEXT_WORD_LEARNING_H

#include "core/engine/words/vocabulary.h"
#include "core/os/file.h"

#define SYSTEM_WORD_LIST "/usr/share/dict/words"

/* Learns from prose, or from lists with a word on each line; with no paths, from the system's list. A list teaches no
 * successors, and its names and possessives are left out. ASCII letters are made lower case. Of many pairs of words,
 * only the frequent are kept. The model is prepared, and allocated in `a`. Errors name the file. */
bci_status words_read(const char *const *paths, size_t count, arena *a, vocabulary *out, bci_error *err);
bci_status words_parse(const file_view *file, arena *a, vocabulary *out, bci_error *err);

/* The mean bits that `v` needs for a letter or the end of a word in a text. Errors name the file. */
bci_status words_test(const vocabulary *v, const char *path, double *bits, bci_error *err);

#endif
