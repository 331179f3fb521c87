/* What a speller's keys type, and how likely each is to be wanted next. The console's page gives them the same meaning.
 */
#ifndef CORE_ENGINE_DECODING_TYPING_H
#define CORE_ENGINE_DECODING_TYPING_H

#include "core/engine/stage.h"
#include "core/engine/words/vocabulary.h"

enum { KEYS_REMEMBERED = 16 };

typedef struct keyboard {
    vocabulary words;
    size_t count;
    char (*texts)[TYPED_BYTES];                 /* [count] in lower case; "" for those below, and for shift */
    size_t backspace, suggestions[SUGGESTIONS]; /* `count` where there is no such key */
} keyboard;

/* From names[count] as a key table has them: "A", "space", "backspace", "word1". It has no words. */
bci_status keyboard_new(arena *a, const char *const *names, size_t count, keyboard *out, bci_error *err);
/* From a stage's setting "texts", or else its classes, and its tensors "letters", "words" and "pairs". */
bci_status keyboard_load(stage *s, keyboard *out, bci_error *err);
/* The keyboard of a stage that spells with a word model; otherwise NULL. */
const keyboard *keyboard_of(const stage *s);

/* What the suggestion keys would add to a text: the rest of a word and a space, or nothing. */
typedef struct offers {
    char texts[SUGGESTIONS][TYPED_BYTES];
} offers;

offers keyboard_offers(const keyboard *k, const char *typed);
/* What any key would add. */
const char *keyboard_adds(const keyboard *k, const offers *offered, size_t key);

typedef struct typed_key {
    char after[TYPED_BYTES];
    float probabilities[MAX_CLASSES]; /* with which it was selected */
} typed_key;

/* Start it zeroed, and call typing_follow before each selection. */
typedef struct typing {
    char text[TYPED_BYTES];
    float prior[MAX_CLASSES]; /* sums to 1, and is never 0 */
    bool started;
    size_t count;
    typed_key keys[KEYS_REMEMBERED]; /* those that backspace would take back, the newest last */
} typing;

/* Starts again from `typed` if the text is another; NULL keeps it. */
void typing_follow(const keyboard *k, typing *t, const char *typed);
/* Presses the likeliest key. The probabilities have the prior in them. */
void typing_select(const keyboard *k, typing *t, const float *probabilities);

#endif
