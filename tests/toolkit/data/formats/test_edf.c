#include "core/engine/bridge.h"
#include "tests/toolkit/data/formats/expected.h"

#include <math.h>

Test(edf, real_files_give_their_answers) {
    expected_check_folder("edf");
    expected_check_folder("bdf");
}

Test(edf, emotivpro_has_markers_and_scores_among_its_signals) {
    const recording *r = expected_check_file("emotiv/emotivpro_insight.edf");
    size_t signals = 0;
    for (const channel *c = r->streams[0]->channels; c < r->streams[0]->channels + r->streams[0]->channel_count; c++) {
        signals += c->kind == CHANNEL_EEG;
        cr_assert(c->kind != CHANNEL_SIGNAL && (c->kind == CHANNEL_EEG) == !strcmp(c->unit, "uV"), "%s", c->name);
    }
    cr_assert(signals == 5 && stream_segment_end(r->streams[0], 0) == 7680);
    cr_assert(r->unix_start > 1684398823.12 && r->unix_start < 1684398823.13);
}

Test(edf, real_files_start_and_pause_when_they_say) {
    const stream *s = read_ok(shared_path("formats/edf/edfPlusD.edf"), NULL)->streams[0];
    static const double starts[] = {0, 2, 4, 5, 6, 7, 8, 9, 12, 15, 19};
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        cr_assert(s->times[200 * i] == starts[i]);
    const recording *r = read_ok(shared_path("formats/edf/subsecond_starttime.edf"), NULL);
    cr_assert(fabs(fmod(r->unix_start, 1) - 0.3945312) < 1e-6);
    assert_contains(warnings_of(read_ok(shared_path("formats/bdf/test_unknown_record_size.bdf"), NULL)),
                    "counts -1 records");
    assert_contains(warnings_of(read_ok(shared_path("formats/edf/derived_latin1_annotation.edf"), NULL)),
                    "1 events come after");
    assert_contains(warnings_of(read_ok(shared_path("formats/edf/duplicate_channel_labels.edf"), NULL)), "F1-Ref #2");
}

Test(edf, testbench_losses_become_gaps) {
    const char *path =
        text_of("%s/eeg-epoc-workload/S01/1-Back/S01-01-25.09.2016.10.21.24.edf", real_data("eeg-epoc-workload"));
    const recording *r = read_ok(path, NULL);
    const stream *s = r->streams[0];
    size_t gaps = 0;
    for (size_t i = 1; i < s->samples; i++) {
        double step = fmod(129 + s->values[i * 37] - s->values[(i - 1) * 37], 129);
        cr_assert(fabs((s->times[i] - s->times[i - 1]) * 128 - fmax(step, 1)) < 1e-6);
        gaps += step > 1;
    }
    cr_assert(gaps == 16 && s->samples == 184 * 128 && isnan(r->unix_start));
    cr_assert(s->channels[2].kind == CHANNEL_EEG && s->channels[17].kind == CHANNEL_MOTION && !*s->channels[17].unit);
    assert_contains(warnings_of(r), "NUL bytes");
    cr_assert(stream_segment_end(read_ok(path, "{\"timing\":\"count\"}")->streams[0], 0) == s->samples);
}

/* Signals with 8 samples in each record of 1 s, whose physical values equal the stored ones. */
typedef struct made_edf {
    uint8_t bytes[8192];
    size_t signals, size;
} made_edf;

static void put(made_edf *e, size_t at, size_t width, const char *text) {
    memset(e->bytes + at, ' ', width);
    memcpy(e->bytes + at, text, strlen(text)); // NOLINT(bugprone-not-null-terminated-result)
}

static void put_signal(made_edf *e, size_t index, size_t before, const char *text) {
    size_t width = before ? 8 : 16;
    put(e, 256 + before * e->signals + index * width, width, text);
}

static made_edf edf_of(const char *const *names, size_t signals, size_t records) {
    made_edf e = {.signals = signals, .size = 256 * (signals + 1)};
    put(&e, 0, e.size, "0");
    put(&e, 168, 24, text_of("31.12.9923.59.58%zu", e.size));
    put(&e, 236, 20, text_of("%-8zu%8d%4zu", records, 1, signals));
    static const char *const fields[] = {"uV", "-999", "999", "-999", "999"};
    for (size_t i = 0; i < signals; i++) {
        put_signal(&e, i, 0, names[i]);
        for (size_t k = 0; k < COUNT_OF(fields); k++)
            put_signal(&e, i, 96 + 8 * k, fields[k]);
        put_signal(&e, i, 216, "8");
    }
    e.size += 16 * signals * records;
    return e;
}

static void put_samples(made_edf *e, size_t record, size_t signal, const void *sixteen_bytes) {
    memcpy(e->bytes + 256 * (e->signals + 1) + 16 * (record * e->signals + signal), sixteen_bytes, 16);
}

static const char *saved(const made_edf *e) {
    return scratch_bytes("a.edf", e->bytes, e->size);
}

Test(edf, samples_find_their_places_whatever_the_counts_of_channels_and_samples) {
    const char *names[20];
    for (size_t width = 1; width <= COUNT_OF(names); width++) {
        size_t length = 3 + width * 7 % 24;
        names[width - 1] = text_of("E%zu", width);
        made_edf e = edf_of(names, width, 2);
        e.size = 256 * (width + 1);
        for (size_t c = 0; c < width; c++) {
            put_signal(&e, c, 216, text_of("%zu", length));
            put_signal(&e, c, 104, text_of("%d", -999 * (int)(c + 1) + 5));
            put_signal(&e, c, 112, text_of("%d", 999 * (int)(c + 1) + 5));
        }
        for (size_t i = 0; i < 2 * width * length; i++, e.size += 2)
            memcpy(e.bytes + e.size, &(int16_t){(int16_t)((int)i - 500)}, 2);
        const stream *s = read_ok(saved(&e), NULL)->streams[0];
        cr_assert(s->samples == 2 * length && s->channel_count == width);
        for (size_t i = 0; i < s->samples * width; i++) {
            size_t t = i / width, c = i % width, place = (t / length * width + c) * length + t % length;
            cr_assert(s->values[i] == ((float)place - 500) * (float)(c + 1) + 5, "%zu channels, value %zu", width, i);
        }
    }
}

Test(edf, units_are_converted_or_reported_and_can_be_overruled) {
    static const struct {
        const char *unit, *options, *result, *warning;
        float value;
    } cases[] = {{"mV", NULL, "uV", "", 7000},
                 {"\xb5V", NULL, "uV", "", 7},
                 {".V", NULL, "uV", "", 7},
                 {"", NULL, "", "has no unit", 7},
                 {"blob", NULL, "blob", "unknown unit \"blob\"", 7},
                 {"mV", "{\"unit\":\"uV\"}", "uV", "", 7},
                 {"", "{\"unit\":\"mV\"}", "uV", "", 7000}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        made_edf e = edf_of((const char *[]){"Cz"}, 1, 1);
        put_samples(&e, 0, 0, (int16_t[8]){7});
        put_signal(&e, 0, 96, cases[i].unit);
        const recording *r = read_ok(saved(&e), cases[i].options);
        cr_assert(r->streams[0]->values[0] == cases[i].value &&
                  !strcmp(r->streams[0]->channels[0].unit, cases[i].result));
        cr_assert(r->warning_count == (*cases[i].warning != 0) && strstr(warnings_of(r), cases[i].warning));
        cr_assert(r->unix_start == 946684798);
    }
}

Test(edf, unusable_calibration_gives_counts) {
    const struct {
        size_t field;
        const char *text, *warning;
    } cases[] = {{120, "999", "\"Cz\": its digital"},
                 {128, "", "its digital"},
                 {104, "abc", "its physical"},
                 {104, "999", "its physical"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        made_edf e = edf_of((const char *[]){"Cz"}, 1, 1);
        put_samples(&e, 0, 0, (int16_t[8]){7});
        put_signal(&e, 0, 96, "mV");
        put_signal(&e, 0, cases[i].field, cases[i].text);
        const recording *r = read_ok(saved(&e), NULL);
        cr_assert(r->streams[0]->values[0] == 7 && !strcmp(r->streams[0]->channels[0].unit, "counts"));
        assert_contains(warnings_of(r), cases[i].warning);
    }
}

Test(edf, a_file_cut_anywhere_gives_its_whole_records) {
    made_edf e = edf_of((const char *[]){"C3", "C4"}, 2, 3);
    for (e.size--; e.size > 50; e.size -= e.size > 760 ? 1 : 47) {
        if (e.size < 768) {
            assert_contains(read_error(saved(&e), NULL), text_of("byte %zu: the file ends inside its header", e.size));
            continue;
        }
        const recording *r = read_ok(saved(&e), NULL);
        cr_assert(r->streams[0]->samples == (e.size - 768) / 32 * 8);
        assert_contains(warnings_of(r), "cut off");
    }
}

Test(edf, bent_headers_warn_and_nonsense_gives_the_byte) {
    const struct {
        size_t at, width;
        const char *text, *message;
        bool readable;
    } cases[] = {{168, 8, "00.13.xx", "not a date", true},
                 {184, 8, "256", "misstates its size", true},
                 {236, 8, "1", "holds 2, which were read", true},
                 {236, 8, "many", "holds 2", true},
                 {244, 8, "0", "byte 244", false},
                 {244, 8, "soon", "byte 244", false},
                 {252, 4, "9999", "byte 252: the number of signals must be", false},
                 {472, 8, "-8", "byte 472", false}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        made_edf e = edf_of((const char *[]){"Cz"}, 1, 2);
        put(&e, cases[i].at, cases[i].width, cases[i].text);
        const char *said = cases[i].readable ? warnings_of(read_ok(saved(&e), NULL)) : read_error(saved(&e), NULL);
        assert_contains(said, cases[i].message);
    }
}

Test(edf, no_annotation_is_dropped_in_silence) {
    made_edf e = edf_of((const char *[]){"EDF Annotations", "Cz", "EDF Annotations"}, 3, 2);
    put_samples(&e, 0, 0, (char[16]){"+0.5\24\24a\24b\24"});
    put_samples(&e, 0, 2, (char[16]){"+1\0252\24c\24\0-1\24d\24"});
    put_samples(&e, 1, 0, (char[16]){"+1.5\24\24\0junk\24e\24"});
    put_samples(&e, 1, 2, (char[16]){"+9\25n/a\24f\24"});
    const recording *r = read_ok(saved(&e), NULL);
    const char *all = "";
    for (const event *v = r->events; v < r->events + r->event_count; v++)
        all = text_of("%s%s %g %g,", all, v->label, v->onset, v->duration);
    cr_assert_str_eq(all, "d -1.5 0,a 0 0,b 0 0,c 0.5 2,f 8.5 nan,");
    assert_contains(warnings_of(r), "1 annotations have no readable onset");
}

Test(edf, emotiv_events_stay_on_their_samples_across_a_loss) {
    made_edf e = edf_of(
        (const char *[]){"COUNTER", "INTERPOLATED", "MarkerIndex", "MarkerValueInt", "MARKER", "EDF Annotations"}, 6,
        1);
    put_samples(&e, 0, 0, (int16_t[8]){6, 7, 0, 1, 4, 5, 6, 7});
    cr_assert(stream_segment_end(read_ok(saved(&e), NULL)->streams[0], 0) == 4);
    cr_assert(read_ok(saved(&e), "{\"timing\":\"count\"}")->streams[0]->times[7] == 0.875);
    put_samples(&e, 0, 2, (int16_t[8]){0, 1, 0, 0, 0, -1});
    put_samples(&e, 0, 3, (int16_t[8]){0, 22, 0, 0, 0, 22});
    put_samples(&e, 0, 4, (int16_t[8]){[6] = 5});
    const recording *r = read_ok(saved(&e), NULL);
    cr_assert(r->event_count == 2 && !strcmp(r->events[0].label, "22") && !strcmp(r->events[1].label, "5"));
    cr_assert(r->events[0].onset == 0.125 && r->events[0].duration == 0.75 && r->events[1].onset == 1);
    put_samples(&e, 0, 5, (char[16]){"+0\24\24\0+0.75\24go\24"});
    r = read_ok(saved(&e), NULL);
    cr_assert(r->event_count == 1 && r->events[0].onset == 1);
}

Test(edf, a_biosemi_pause_is_a_seam) {
    const char *path = shared_path("cases/biosemi_pause.bdf");
    const recording *r = read_ok(path, NULL);
    const stream *s = r->streams[0];
    cr_assert(stream_segment_end(s, 0) == 300 && stream_segment_end(s, 300) == 600 && s->times[300] == 3);
    cr_assert(is_seam(s->times[299], s->times[300], s->rate));
    cr_assert(r->event_count == 2 && r->events[0].onset == 1.5 && r->events[1].onset == 4.5);
    assert_contains(shell_ok("bci info %s", path), "1 gap between pieces, none lost");
}

Test(edf, a_pause_is_not_bridged_as_a_lost_sample_would_be) {
    const stream *s = read_ok(shared_path("cases/biosemi_pause.bdf"), NULL)->streams[0];
    bridge b = {.rate = s->rate, .longest = 25, .previous = s->times[299], .seen = 300};
    cr_assert(bridge_head(&b, s->times[300]).first);
    b.previous = s->times[298];
    cr_assert(bridge_head(&b, s->times[300]).filled);
}
