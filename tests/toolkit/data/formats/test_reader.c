#include "core/signal/units.h"
#include "tests/toolkit/data/formats/expected.h"

#include <math.h>

Test(reader, knows_voltages_in_every_spelling) {
    static const struct {
        const char *unit;
        double factor;
    } cases[] = {{"V", 1e6},        {"Volts", 1e6}, {"mV", 1e3}, {"milli-volts", 1e3}, {"[nV]", 1e-3}, {"uV", 1},
                 {"UV ", 1},        {"µV", 1},      {"μV", 1},   {"\xb5V", 1},         {"ÂµV", 1},     {"?V", 1},
                 {"microvolts", 1}, {"", 0},        {"uV^2", 0}, {"V/m", 0},           {"rev", 0},     {"uS", 0}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        cr_assert(unit_microvolts(cases[i].unit) == cases[i].factor, "%s", cases[i].unit);
}

Test(reader, tells_kinds_from_names) {
    static const char *const cases[][2] = {{"Fc5.", "eeg"},
                                           {"EEG Fpz-Cz", "eeg"},
                                           {"FCC3h", "eeg"},
                                           {"RAW_TP9", "eeg"},
                                           {"EEG.AF3", "eeg"},
                                           {"EEG.Counter", "counter"},
                                           {"CQ_AF3", "quality"},
                                           {"EEG.RawCq", "quality"},
                                           {"POW.AF3.Theta", "other"},
                                           {"eog:L", "eog"},
                                           {"VEOG", "eog"},
                                           {"emg3", "emg"},
                                           {"GYROX", "motion"},
                                           {"Status", "marker"},
                                           {"TIME_STAMP_ms", "time"},
                                           {"Sample Index", "counter"},
                                           {"EXG Channel 0", "signal"},
                                           {"C17", "signal"},
                                           {"ch1", "signal"},
                                           {"EMG index", "emg"},
                                           {"", "signal"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        cr_assert_str_eq(channel_kind_name(channel_kind_guess(cases[i][0])), cases[i][1], "%s", cases[i][0]);
}

Test(reader, says_what_an_impostor_is) {
    static const char *const cases[][2] = {{"\n<!DOCTYPE html>\n<html>1,2\n3,4\n", "web page"},
                                           {"\x80\4\x95\x12", "pickle"},
                                           {"PK\3\4abc", "zip archive"},
                                           {"\x1f\x8b\x08xyz", "unpack it"},
                                           {"version https://git-lfs.github.com/spec/v1\nsize 1\n", "git lfs pull"},
                                           {"", "empty"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *message = read_error(scratch_text("a.edf", cases[i][0]), NULL);
        assert_contains(message, cases[i][1]);
    }
    assert_contains(read_error(shared_path("formats/brainvision/test.eeg"), NULL), "name the header");
    assert_contains(read_error(shared_path("formats/brainvision/test.vmrk"), NULL), "name its .vhdr");
}

Test(reader, names_kinds_and_units_can_be_given) {
    const char *path = shared_path("formats/bdf/test_bdf_stim_channel.bdf");
    const stream *plain = read_ok(path, NULL)->streams[0];
    const stream *s = read_ok(path, "{\"channels\":[\"a\",\"VEOG\",\"a\"],\"unit\":\"mV\"}")->streams[0];
    cr_assert(s->channels[1].kind == CHANNEL_EOG && !strcmp(s->channels[2].name, "a #2") &&
              !strcmp(s->channels[3].name, "Status"));
    for (size_t i = 0; i < 4 * s->samples; i++)
        cr_assert(s->values[i] == plain->values[i] * (i % 4 < 3 ? 1000 : 1));
    assert_contains(read_error(path, "{\"channels\":7}"), "has 3 signal channels");
    s = read_ok(shared_path("formats/edf/test_utf8_annotations.edf"), "{\"kind\":\"emg\"}")->streams[0];
    cr_assert(s->channels[0].kind == CHANNEL_EMG && s->channels[3].kind == CHANNEL_ECG);
    assert_contains(warnings_of(read_ok(path, "{\"unit\":\"V\"}")), "too much");
}

Test(reader, a_rate_against_the_file_needs_counting) {
    const char *path = shared_path("formats/edf/test_utf8_annotations.edf");
    cr_assert(read_ok(path, "{\"rate\":200}")->streams[0]->rate == 200);
    assert_contains(read_error(path, "{\"rate\":100}"), "the file says 200 Hz");
    const recording *r = read_ok(path, "{\"rate\":100,\"timing\":\"count\"}");
    cr_assert(r->streams[0]->times[300] == 3 && r->events[1].onset == 4 && r->events[1].duration == 1);
}

Test(reader, counting_closes_gaps_and_keeps_events_on_their_samples) {
    const char *path = shared_path("formats/xdf/clock_resets.xdf");
    const recording *clocked = read_ok(path, NULL), *counted = read_ok(path, "{\"timing\":\"count\"}");
    cr_assert(stream_segment_end(counted->streams[0], 0) == counted->streams[0]->samples);
    for (size_t i = 0; i < clocked->event_count; i++)
        cr_assert(stream_index_at(clocked->streams[0], clocked->events[i].onset) ==
                  stream_index_at(counted->streams[0], counted->events[i].onset));
}
