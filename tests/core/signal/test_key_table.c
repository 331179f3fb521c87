#include "core/base/signal_rules.h"
#include "core/signal/key_table.h"
#include "tests/support/support.h"

static bci_status read_text(const char *text, key_table *keys) {
    return key_table_read(scratch_text("keys.csv", text), &test_memory, keys, &test_error);
}

Test(key_table, reads_a_real_keyboard) {
    key_table keys;
    assert_ok(key_table_read(text_of("%s/ssvep-speller/black-white/keys.csv", real_data("ssvep-speller")), &test_memory,
                             &keys, &test_error));
    cr_assert(keys.count == 32);
    for (int i = 0; i < 32; i++) {
        int column = i / 4;
        cr_assert_str_eq(keys.keys[i].label, text_of("%d", i));
        cr_assert(keys.keys[i].frequency == 8 + column);
        cr_assert_float_eq(keys.keys[i].phase, i % 4 * PI / 2, 1e-5);
    }
}

Test(key_table, every_spelling_gives_the_same_keys) {
    const char *same[] = {"label,key,freq_hz,phase_rad\na,a,8.5,0\n\",\",\",\",9,1.5707963\n",
                          "a,a,8.5,0\n\",\",\",\",9,1.5707963\n", "Phase (deg);KEY;Frequency\r\n0;a;8,5\r\n90;,;9\r\n"};
    for (size_t i = 0; i < COUNT_OF(same); i++) {
        key_table keys;
        assert_ok(read_text(same[i], &keys));
        cr_assert(keys.count == 2 && keys.keys[0].frequency == 8.5, "%s", same[i]);
        cr_assert(strcmp(keys.keys[1].label, ",") == 0 && strcmp(keys.keys[1].text, ",") == 0);
        cr_assert_float_eq(keys.keys[1].phase, PI / 2, 1e-6);
    }
}

Test(key_table, refuses_a_keyboard_that_cannot_work) {
    const char *cases[][2] = {{"key,freq_hz\na,8\na,9\n", "line 3: the label \"a\" is used twice"},
                              {"key,freq_hz,phase_deg\na,8,0\nb,8,360\n", "\"b\" flickers just like \"a\""},
                              {"key,freq_hz\na,0\n", "above 0"},
                              {"key,freq_hz\na,8\nb,fast\n", "fast"},
                              {"key,freq_hz\na,8\n,9\n", "write space"},
                              {"key,freq_hz,phaze\na,8,1\n", "unknown column \"phaze\""},
                              {"key,colour\na,1\n", "name the columns"},
                              {"key,freq_hz\n", "no keys"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_fails(read_text(cases[i][0], &(key_table){0}), cases[i][1]);
}

Test(key_table, a_guessed_code_page_gets_a_warning) {
    key_table keys;
    assert_ok(read_text("key,freq_hz\nä,8\n", &keys));
    cr_assert_null(keys.warning);
    assert_ok(read_text("key,freq_hz\n\xe4,8\n", &keys));
    cr_assert_str_eq(keys.keys[0].text, "ä");
    assert_contains(keys.warning, "Windows-1252");
}
