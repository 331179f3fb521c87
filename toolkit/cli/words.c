#include "core/signal/text/word_learning.h"
#include "toolkit/cli/command.h"

static const option options[] = {
    {"after", OPTION_TEXT, "TYPED", "show the suggestions and the likely keys after this text"},
    {"test", OPTION_TEXT, "FILE", "show how well it predicts another text; fewer bits are better"},
    {0},
};

static void print_guesses(const vocabulary *v, const char *typed) {
    const word_context c = vocabulary_context(v, typed);
    const char *words[SUGGESTIONS];
    printf("suggestions:");
    for (size_t i = 0, count = vocabulary_suggest(&c, words); i < count; i++)
        printf(" %s", words[i]);
    printf("\nlikely keys:");
    for (const char *key = "abcdefghijklmnopqrstuvwxyz "; *key; key++) {
        const char text[] = {*key, '\0'};
        double chance = vocabulary_chance(v, c, text);
        if (chance >= 0.04)
            printf("  %s %.2f", *key == ' ' ? "space" : text, chance);
    }
    printf("\n");
}

static bci_status show(const args *a, arena *memory, bci_error *err) {
    vocabulary v;
    double bits = 0;
    TRY(words_read(a->operands, a->operand_count, memory, &v, err));
    if (args_has(a, "test"))
        TRY(words_test(&v, args_text(a, "test", NULL), &bits, err));
    size_t bytes = v.letter_count + v.word_count * sizeof *v.times + v.pair_count * sizeof *v.pairs;
    printf("%zu words and %zu pairs, %zu kB in a model\n", v.word_count, v.pair_count, (bytes + 999) / 1000);
    if (args_has(a, "test"))
        printf("%.2f bits a character; guessing among 27 keys takes 4.75\n", bits);
    if (args_has(a, "after"))
        print_guesses(&v, args_text(a, "after", NULL));
    return BCI_OK;
}

static bci_status run(const args *a, bci_error *err) {
    arena memory = {0};
    bci_status status = show(a, &memory, err);
    arena_free(&memory);
    return status;
}

const command command_words = {
    "words",
    {"bci words [TEXT...] [--after TYPED] [--test FILE]",
     "Build a speller's word model from texts, and try it",
     "A TEXT is a file of prose, or with a word on each line; the default is " SYSTEM_WORD_LIST ".\n"
     "To put the word model into a decoder, name the same files as \"words\" in its growing_window.",
     {options},
     0,
     SIZE_MAX},
    run,
};
