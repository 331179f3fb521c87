#include "tests/support/support.h"
#include "toolkit/data/formats/reader.h"

static const cJSON *options_of(const char *text) {
    cJSON *options = json_of(text);
    assert_ok(settings_check(read_settings, options, &test_error));
    return options;
}

Test(raw, reads_interleaved_samples_and_reports_a_cut_one) {
    const int16_t values[] = {1, -2, 3, -4, 32767, -32768, 7};
    const char *path = scratch_bytes("a.dat", values, sizeof values);
    recording *r;
    assert_ok(recording_read(path, options_of("{\"type\":\"int16\",\"channels\":2,\"rate\":200}"), &r, &test_error));
    const stream *s = r->streams[0];
    cr_assert(s->samples == 3 && s->channel_count == 2);
    for (size_t i = 0; i < 6; i++)
        cr_assert(s->values[i] == values[i]);
    cr_assert(s->times[2] == 2 / 200.0);
    assert_contains(r->warnings[0], "last 2 bytes");
    recording_free(r);
}

Test(raw, follows_the_axes_or_refuses_them) {
    const char *path = scratch_bytes("a.dat", "\1\2\3\4\5\6", 6),
               *flags = "{\"type\":\"int8\",\"rate\":1,\"channels\":";
    recording *r;
    assert_ok(recording_read(path, options_of(text_of("%s2,\"axes\":\"cs\"}", flags)), &r, &test_error));
    for (size_t i = 0; i < 6; i++)
        cr_assert((size_t)r->streams[0]->values[i] == 1 + i / 2 + i % 2 * 3);
    recording_free(r);
    assert_fails(recording_read(path, options_of(text_of("%s4,\"axes\":\"cs\"}", flags)), &r, &test_error),
                 "one length");
    assert_fails(recording_read(path, options_of(text_of("%s2,\"axes\":\"tcs\"}", flags)), &r, &test_error),
                 "--axes sc");
}

Test(raw, names_the_flags_that_it_needs) {
    const char *path = scratch_bytes("a.dat", "\1\0\377\200\2\0\0\0", 8);
    recording *r;
    assert_fails(recording_read(path, NULL, &r, &test_error), "--type");
    assert_fails(recording_read(path, options_of("{\"type\":\"int16\"}"), &r, &test_error), "--rate");
}
