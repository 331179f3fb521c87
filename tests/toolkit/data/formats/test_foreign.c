#include "core/base/random.h"
#include "tests/toolkit/data/formats/expected.h"

Test(foreign, known_formats_are_named_with_their_conversion) {
    static const struct {
        const char *name, start[24], *expected;
    } cases[] = {{"a.bin", "Version 3.0", "read_raw_cnt(FILE).save"},
                 {"a.cnt", "RIFF\1\1\1\1CNT ", "read_raw_ant"},
                 {"a.raw", "\0\0\0\4\7\xe8", "read_raw_egi"},
                 {"a.EEG", "EEG-1100C V01.00", "read_raw_nihon"},
                 {"a.TRC", "* MICROMED  Brain-Quick", "Micromed"},
                 {"a.meg4", "MEG41CP", "read_raw_ctf"},
                 {"a.cdt", "\1\2\3", "read_raw_curry"},
                 {"a.nwb", "\x89HDF\r\n\x1a\n", "pynwb"},
                 {"a.snirf", "\x89HDF\r\n\x1a\n", "read_raw_snirf"},
                 {"a.c3d", "\2P", "ezc3d"},
                 {"a.csv", "PAR1\x15", "Parquet"},
                 {"a.edf", "GIF89a", "picture"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char bytes[200] = "";
        memcpy(bytes, cases[i].start, sizeof cases[i].start);
        scratch_bytes(cases[i].name, bytes, sizeof bytes);
        shell_result result = shell("bci info %s", cases[i].name);
        cr_assert(result.status == 1);
        assert_contains(result.err, cases[i].expected);
    }
    assert_contains(read_error(scratch_text("p.lay", "[FileInfo]\nFile=p.dat\nSamplingRate=200\n"), NULL), "Persyst");
    assert_contains(read_error(scratch_bytes("p.dat", "\1\0\2\0\3\0", 6), NULL), "Persyst");
    scratch_text("b.mff/log.txt", "1 2 3\n");
    assert_contains(shell("bci info b.mff/").err, "read_raw_egi");
    scratch_bytes("study/s1.cnt", "\1\0\2\0\3\0", 6);
    assert_contains(shell("bci info study").err, "read_raw_cnt");
    cr_assert(read_ok(scratch_text("table.cnt", "C3,C4\n1,5\n7,2\n3,3\n"), "{\"rate\":1}")->streams[0]->samples == 3);
}

/* Random bytes, alone or after a header of text, and small 16-bit numbers, which look like UTF-16. */
Test(foreign, a_binary_file_is_never_to_be_saved_as_text) {
    rng random = {7};
    for (size_t round = 0; round < 90; round++) {
        uint8_t bytes[3000];
        for (size_t i = 0; i < sizeof bytes; i++)
            bytes[i] = round % 3 == 1 && i < 20 * round ? (uint8_t) "gain 12\n"[i % 8]
                       : round % 3 == 2 && i < 2000     ? (uint8_t)(i % 2 ? 0 : 40 + rng_below(&random, 60))
                                                        : (uint8_t)rng_below(&random, 256);
        const char *message = read_error(scratch_bytes("a.bin", bytes, sizeof bytes), NULL);
        cr_assert(!strstr(message, "as UTF-8") && strstr(message, "the program that wrote it"), "%zu: %s", round,
                  message);
    }
}
