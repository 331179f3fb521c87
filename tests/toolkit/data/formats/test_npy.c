#include "tests/toolkit/data/formats/expected.h"

Test(npy, real_files_give_their_answers) {
    expected_check_folder("npy");
}

static const char *npy_of(const char *type, bool fortran, const char *shape, const void *data, size_t size) {
    char *bytes = arena_alloc(&test_memory, 129 + size, 1);
    const char *header =
        text_of("{'descr': %s, 'fortran_order': %s, 'shape': %s, }", type, fortran ? "True" : "False", shape);
    snprintf(bytes, 129, "\x93NUMPY\1%cv%c%-117s\n", 0, 0, header);
    memcpy(bytes + 128, data, size);
    return scratch_bytes("a.npy", bytes, 128 + size);
}

/* 2 trials of 3 channels and 10 samples, each value being 1000 t + 100 c + s, big-endian. */
static const char *trials_in_order(const char *axes, bool fortran, size_t size) {
    size_t shape[3], weight[3];
    for (size_t k = 0; k < 3; k++) {
        shape[k] = axes[k] == 't' ? 2 : axes[k] == 'c' ? 3 : 10;
        weight[k] = axes[k] == 't' ? 1000 : axes[k] == 'c' ? 100 : 1;
    }
    uint8_t data[120];
    for (size_t i = 0; i < 60; i++) {
        size_t value = 0;
        for (size_t k = 0, rest = i; k < 3; rest /= shape[fortran ? k : 2 - k], k++)
            value += rest % shape[fortran ? k : 2 - k] * weight[fortran ? k : 2 - k];
        data[2 * i] = (uint8_t)(value >> 8);
        data[2 * i + 1] = (uint8_t)value;
    }
    return npy_of("'>i2'", fortran, text_of("(%zu, %zu, %zu)", shape[0], shape[1], shape[2]), data, size);
}

static void assert_trials(const stream *s, size_t trials) {
    cr_assert(s->channel_count == 3 && s->samples == 10 * trials && stream_segment_end(s, 0) == 10);
    for (size_t i = 0; i < 30 * trials; i++)
        cr_assert((size_t)s->values[i] == i / 30 * 1000 + i % 3 * 100 + i / 3 % 10);
}

Test(npy, every_order_of_axes_gives_the_same_trials) {
    static const char *const orders[] = {"tcs", "tsc", "cst", "sct", "cts", "stc"};
    for (size_t i = 0; i < 2 * COUNT_OF(orders); i++) {
        const char *path = trials_in_order(orders[i / 2], i % 2, 120);
        assert_trials(read_ok(path, text_of("{\"rate\":10,\"axes\":\"%s\"}", orders[i / 2]))->streams[0], 2);
        const recording *guessed = read_ok(path, "{\"rate\":10,\"channels\":3}");
        assert_trials(guessed->streams[0], 2);
        assert_contains(warnings_of(guessed), text_of("--axes %s", orders[i / 2]));
    }
}

Test(npy, a_cut_file_gives_whole_trials_or_samples) {
    const recording *r = read_ok(trials_in_order("tcs", false, 119), "{\"rate\":10}");
    assert_trials(r->streams[0], 1);
    assert_contains(warnings_of(r), "1 of 2 trials");
    cr_assert(read_ok(npy_of("'|i1'", false, "(9, 2)", "abcdefg", 7), "{\"rate\":1}")->streams[0]->samples == 3);
    cr_assert(read_ok(npy_of("'|i1'", false, "(2, 5)", "abcdefg", 7), "{\"rate\":1}")->streams[0]->samples == 2);
    assert_contains(read_error(npy_of("'|i1'", false, "(2, 9)", "abcdefg", 7), "{\"rate\":1}"), "byte 135");
}

Test(npy, arrays_saved_after_the_first_are_reported) {
    trials_in_order("tcs", false, 120);
    shell_ok("cat a.npy a.npy > two.npy");
    const recording *r = read_ok(scratch_path("two.npy"), "{\"rate\":10}");
    assert_trials(r->streams[0], 2);
    assert_contains(warnings_of(r), "byte 248: more arrays");
}

Test(npy, refusals_name_the_remedy) {
    static const char *const cases[][3] = {{"'|O'", "(8,)", "pickled"},
                                           {"'<c16'", "(8,)", "astype(float)"},
                                           {"[('a', '<f4')]", "(8,)", "astype(float)"},
                                           {"'|i1'", "(3, 3)", "--axes cs or"},
                                           {"'|i1'", "(8,)", "give --rate"},
                                           {"'|i1'", "(1, 1, 2, 4)", "4 axes"},
                                           {"'|i1'", "(99999999999, 99999999999)", "byte 10"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *message = read_error(npy_of(cases[i][0], false, cases[i][1], "123456789", 9), NULL);
        assert_contains(message, cases[i][2]);
    }
}
