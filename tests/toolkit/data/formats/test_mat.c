#include "tests/toolkit/data/formats/expected.h"

#include <pthread.h>

Test(mat, real_files_give_their_answers) {
    expected_check_folder("eeglab");
    expected_check_file("mat/v5_fieldtrip_emotiv.mat");
    expected_check_file("mat/v5_samples_by_channels.mat");
    expected_compare("mat/v73_all_types.mat",
                     read_ok(shared_path("formats/mat/v73_all_types.mat"),
                             "{\"variable\":\"data.arr_two_three\",\"axes\":\"cs\",\"rate\":1}"));
}

Test(mat, eeglab_names_its_missing_samples_and_finds_renamed_ones) {
    const char *original = shared_path("formats/eeglab/test_raw_h5.set");
    assert_contains(read_error(original, NULL), "test_raw.fdt, which belongs to it, is missing");
    shell_ok("cp %s new.set && head -c %d /dev/zero > new.fdt", original, 32 * 30504 * 4);
    const recording *r = read_ok(scratch_path("new.set"), NULL);
    expected_compare("eeglab/test_raw_h5.set", r);
    assert_contains(warnings_of(r), "new.fdt was read in its place");
    shell_ok("truncate -s %d new.fdt", 32 * 100 * 4 + 9);
    r = read_ok(scratch_path("new.set"), NULL);
    cr_assert(r->streams[0]->samples == 100);
    assert_contains(warnings_of(r), "new.fdt holds 100");
}

Test(mat, nothing_runs_across_the_end_of_an_epoch) {
    const stream *s = read_ok(shared_path("formats/eeglab/bv_export_bv_txt_bin_multi_epoched_1.set"), NULL)->streams[0];
    for (size_t first = 0; first < s->samples; first += 102)
        cr_assert(stream_segment_end(s, first) == first + 102 && s->times[first] == (double)first / 512);
}

Test(mat, names_the_flag_that_it_needs) {
    const char *path = shared_path("formats/mat/v73_all_types.mat");
    assert_contains(read_error(path, "{\"variable\":\"nothing\"}"), "it has data.arr_");
    assert_contains(read_error(path, "{\"variable\":\"secondvar\"}"), "give --rate");
    assert_contains(warnings_of(read_ok(shared_path("formats/mat/v5_fieldtrip_emotiv.mat"), NULL)),
                    "--variable chooses another of raw");
}

Test(mat, a_cut_variable_is_never_filled_in) {
    static const char *const names[] = {"mat/v5_samples_by_channels.mat", "mat/v73_all_types.mat",
                                        "eeglab/test_raw_chanloc.set"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        size_t size;
        const char *data = content_of(shared_path(text_of("formats/%s", names[i])), &size);
        for (size_t cut = size / 2; cut > 128; cut /= 4) {
            const char *message = read_error(scratch_bytes("a.mat", data, cut), NULL);
            assert_contains(message, "cut off");
        }
    }
}

Test(mat, damage_to_a_compressed_variable_gives_the_byte) {
    size_t size;
    char *data = content_of(shared_path("formats/mat/v5_samples_by_channels.mat"), &size);
    for (size_t at = 600; at < size; at += size / 7) {
        data[at] ^= 0x10;
        assert_contains(read_error(scratch_bytes("a.mat", data, size), NULL), "starts here is damaged");
        data[at] ^= 0x10;
    }
}

static void *read_in_thread(void *path) {
    recording *r;
    bci_error err = {0};
    if (recording_read(path, NULL, &r, &err) == BCI_OK)
        recording_free(r);
    return strstr(err.message, "--") ? path : NULL; /* it got as far as asking for a flag */
}

Test(mat, threads_may_read_at_once) {
    void *path = text_of("%s", shared_path("formats/mat/v73_all_types.mat")), *result;
    pthread_t threads[3];
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        cr_assert(pthread_create(&threads[i], NULL, read_in_thread, path) == 0);
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        cr_assert(pthread_join(threads[i], &result) == 0 && result == path);
}
