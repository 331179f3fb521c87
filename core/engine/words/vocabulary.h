/* A word model: how often each word occurs, and how often after another. It suggests words, and says how likely each
 * next letter is. core/signal/text/word_learning.h learns one from a text. */
#ifndef CORE_ENGINE_WORDS_VOCABULARY_H
#define CORE_ENGINE_WORDS_VOCABULARY_H

#include "core/base/arena.h"

#include <stdint.h>

enum {
    WORD_BYTES = 32,  /* a word and its NUL */
    TYPED_BYTES = 48, /* what counts of a text's end, and a NUL */
    SUGGESTIONS = 3,
    SENTENCE_START = -1
};

typedef struct word_pair {
    int32_t before, word; /* places among the words; `before` may be SENTENCE_START */
    int32_t times;
} word_pair;

/* Zeroed, it suggests nothing. Once prepared it never changes, and threads may share it. */
typedef struct vocabulary {
    const char *letters;    /* the words in lower case and in strcmp's order, each with its NUL */
    const int32_t *times;   /* [word_count] */
    const word_pair *pairs; /* [pair_count] in order of `before`, then of `word` */
    size_t letter_count, word_count, pair_count;
    /* Set by vocabulary_prepare: */
    struct word_entry *entries;
    struct letter_counts *spellings;
} vocabulary;

/* Checks the first six fields, which it does not trust, and indexes them in `a`. */
bci_status vocabulary_prepare(arena *a, vocabulary *v, bci_error *err);

/* Bytes of UTF-8 beyond ASCII count as letters. */
bool is_letter(char c);
/* Appends `more` in lower case, and drops from the start what no longer fits. */
void typed_append(char typed[TYPED_BYTES], const char *more);

typedef struct word_range {
    const struct word_entry *from, *to;
} word_range;

/* The end of a text, as the model sees it. */
typedef struct word_context {
    char prefix[TYPED_BYTES]; /* the unfinished word */
    size_t length;
    word_range ranges[2]; /* the words that start so: those that have followed the word before, and all */
} word_context;

word_context vocabulary_context(const vocabulary *v, const char *typed);

/* Gives the words that could replace the unfinished one, and returns their number. Those that have followed the word
 * before come first, then the most frequent, then the shortest. */
size_t vocabulary_suggest(const word_context *c, const char *out[SUGGESTIONS]);

/* The probability that the word goes on with `more`, in which a space ends it. It is never 0: pairs of words are
 * smoothed with single words, and those with triples of letters. Needs a model that is prepared. */
double vocabulary_chance(const vocabulary *v, word_context c, const char *more);

#endif
