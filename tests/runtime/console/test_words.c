#include "core/signal/text/word_learning.h"
#include "tests/support/support.h"

#include <math.h>

static vocabulary learned(const char *text) {
    vocabulary model;
    assert_ok(words_read((const char *[]){scratch_text("words.txt", text)}, 1, &test_memory, &model, &test_error));
    return model;
}

static const char *suggested(const char *text, const char *typed) {
    const vocabulary model = learned(text);
    const word_context context = vocabulary_context(&model, typed);
    const char *found[SUGGESTIONS], *joined = "";
    for (size_t i = 0, count = vocabulary_suggest(&context, found); i < count; i++)
        joined = text_of("%s%s%s", joined, i ? " " : "", found[i]);
    return joined;
}

static const char prose[] =
    "The water is warm. I want water, I want tea; we want water!\nWalk the way. The way is the walk.";

Test(words, completions_go_by_frequency_then_by_length) {
    cr_assert_str_eq(suggested(prose, "warm wa"), "want water way");
    cr_assert_str_eq(suggested(prose, "WAR"), "warm");
    cr_assert_str_eq(suggested(prose, "warm"), "");
    cr_assert_str_eq(suggested(prose, "x"), "");
}

Test(words, successors_come_first_and_stop_at_a_full_stop) {
    cr_assert_str_eq(suggested(prose, "i want "), "water tea the");
    cr_assert_str_eq(suggested(prose, "the wa"), "way walk water");
    cr_assert_str_eq(suggested(prose, "warm "), "the want water");
    cr_assert_str_eq(suggested(prose, "i want. "), "the i walk");
}

Test(words, a_list_teaches_no_successors_names_or_possessives) {
    const char *list = "HELP\r\nHelen\r\nhelp\r\nhelp's\r\nhelmet\r\nhello\r\nzoo";
    cr_assert_str_eq(suggested(list, "hel"), "help hello helmet");
    cr_assert_str_eq(suggested(list, "help "), "");
    cr_assert_str_eq(suggested(list, "z"), "zoo");
    cr_assert_str_eq(suggested("YES\nNO\n", "y"), "yes");
}

Test(words, typographic_signs_part_words_and_accents_do_not) {
    cr_assert_str_eq(suggested("“Don’t”—said the café «owner»", "d"), "don't");
    cr_assert_str_eq(suggested("“Don’t”—said the café «owner»", "the "), "café");
    cr_assert_str_eq(suggested("“Don’t”—said the café «owner»", text_of("%999s", "o")), "owner");
}

Test(words, a_text_without_words_or_of_an_unknown_encoding_is_refused) {
    vocabulary model;
    const char *paths[] = {scratch_text("some.txt", prose), scratch_text("none.txt", "1 2 3")};
    assert_fails(words_read(paths, 2, &test_memory, &model, &test_error), "none.txt: it holds no words");
    assert_fails(
        words_read((const char *[]){scratch_text("old.txt", "caf\xe9 noir")}, 1, &test_memory, &model, &test_error),
        "save it as UTF-8");
}

static double chance(const vocabulary *model, const char *typed, const char *more) {
    return vocabulary_chance(model, vocabulary_context(model, typed), more);
}

Test(words, chances_are_never_0_sum_to_1_and_multiply) {
    const vocabulary model = learned(prose);
    const char *const texts[] = {"", "i ", "I want w", "the wa", "zebra ", "qx", "warm, ", "café", text_of("%099d", 1)};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        double sum = 0;
        for (const char *key = "abcdefghijklmnopqrstuvwxyz' "; *key; key++) {
            cr_assert(chance(&model, texts[i], text_of("%c", *key)) > 0);
            sum += chance(&model, texts[i], text_of("%c", *key));
        }
        cr_assert(fabs(sum - 1) < 1e-5, "after \"%s\": %g", texts[i], sum);
    }
    cr_assert(fabs(chance(&model, "the w", "ay ") - chance(&model, "the w", "a") * chance(&model, "the wa", "y") *
                                                        chance(&model, "the way", " ")) < 1e-9);
    cr_assert(chance(&model, "the wa", "y") > 1.5 * chance(&model, "want wa", "y"));
}

Test(words, a_damaged_model_is_refused) {
    const int32_t times[] = {2, 1}, never[] = {2, 0};
    const vocabulary damaged[] = {
        {"a\0b", times, NULL, 3, 2},
        {"b\0a", times, NULL, 4, 2},
        {"\0ab", times, NULL, 4, 2},
        {"abc", times, NULL, 4, 2},
        {"a\0b", never, NULL, 4, 2},
        {text_of("%040d", 1), times, NULL, 41, 1},
        {"a\0b", times, (word_pair[]){{0, 2, 1}}, 4, 2, 1},
        {"a\0b", times, (word_pair[]){{0, -1, 1}}, 4, 2, 1},
        {"a\0b", times, (word_pair[]){{0, 1, -1}}, 4, 2, 1},
        {"a\0b", times, (word_pair[]){{1, 0, 1}, {0, 1, 1}}, 4, 2, 2},
    };
    for (size_t i = 0; i < COUNT_OF(damaged); i++) {
        vocabulary model = damaged[i];
        assert_fails(vocabulary_prepare(&test_memory, &model, &test_error), "is damaged");
    }
}

Test(words, the_command_tries_a_model_of_several_texts) {
    scratch_text("prose.txt", prose);
    scratch_text("list.txt", "walrus\nzoo\n");
    const char *out = shell_ok("bci words prose.txt list.txt --after 'a wal' --test prose.txt");
    assert_contains(out, "12 words");
    assert_contains(out, "suggestions: walk walrus\n");
    assert_contains(out, "\n0."); /* under a bit, as it has seen the text */
    assert_contains(shell("bci words prose.txt --test gone.txt").err, "gone.txt");
}
