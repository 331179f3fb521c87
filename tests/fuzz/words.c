#include "core/signal/text/word_learning.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void ask(const vocabulary *model, const char *typed) {
    const word_context context = vocabulary_context(model, typed);
    const char *found[SUGGESTIONS];
    vocabulary_suggest(&context, found);
    double chance = vocabulary_chance(model, context, "e ");
    if (!(chance > 0 && chance <= 1))
        abort();
}

/* The bytes are a text to learn from, and then the tensors of a damaged model. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    arena memory = {0};
    vocabulary model;
    const char *typed = arena_text_n(&memory, (const char *)data, size / 2);
    if (typed && words_parse(&(file_view){"fuzz", data, size}, &memory, &model, NULL) == BCI_OK)
        ask(&model, typed);
    size_t words = size ? data[0] % 4 : 0, pairs = size ? data[0] / 4 % 4 : 0, head = 1 + 4 * words + 12 * pairs;
    if (typed && size > head) {
        model = (vocabulary){arena_copy(&memory, data + head, size - head, 1),
                             arena_copy(&memory, data + 1, words, 4),
                             arena_copy(&memory, data + 1 + 4 * words, pairs, 12),
                             size - head,
                             words,
                             pairs};
        if (vocabulary_prepare(&memory, &model, NULL) == BCI_OK)
            ask(&model, model.word_count ? model.letters : "");
    }
    arena_free(&memory);
    return 0;
}
