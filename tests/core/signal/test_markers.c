#include "core/base/random.h"
#include "core/signal/triggers.h"
#include "tests/toolkit/data/formats/expected.h"

#include <fnmatch.h>
#include <math.h>

static recording *read_case(const char *name, const char *options) {
    return read_ok(shared_path(text_of("cases/%s", name)), options);
}

Test(markers, trigger_channels_of_files_give_events) {
    static const char *const files[] = {"trigger_status.edf", "trigger_trigger.edf", "trigger_trigger.bdf"};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        cr_assert_str_eq(events_of(read_case(files[i], NULL)), "1@1+0 2@3+0 1@5+0 ");
        cr_assert(read_case(files[i], "{\"triggers\":[\"none\"]}")->event_count == 0);
    }
    cr_assert_str_eq(events_of(read_case("biosemi_idle_high.bdf", NULL)), "65281@1+0 65282@3+0 65281@5+0 ");
    cr_assert(read_case("cues_trigger_channel.edf", NULL)->event_count == 24);
    cr_assert(read_case("noise_with_trg.xdf", NULL)->event_count == 22);
    cr_assert(read_case("noise_with_trg.xdf", "{\"triggers\":[\"TRG\"]}")->event_count == 44);
    assert_contains(read_error(shared_path("cases/trigger_status.edf"), "{\"triggers\":[\"x\"]}"), "no channel \"x\"");
}

enum { SAMPLES = 600 };

/* Noise beside a channel that is `idle` but for pulses of `width` samples: 1 at 1 s, 2 at 3 s and 1 at 5 s. */
static const char *pulses_file(double idle, size_t width, double ripple) {
    rng random = {1};
    float values[2 * SAMPLES];
    for (size_t i = 0; i < SAMPLES; i++) {
        double code = i >= 100 && (i - 100) % 200 < width ? 1 + (i / 100 == 3) : 0;
        values[2 * i] = (float)(20 * rng_uniform(&random));
        values[2 * i + 1] = (float)(idle + code + ripple * (rng_uniform(&random) - 0.5));
    }
    return scratch_bytes("pulses.bin", values, sizeof values);
}

static recording *read_pulses(const char *channels, double idle, size_t width, double ripple) {
    return read_ok(pulses_file(idle, width, ripple),
                   text_of("{\"type\":\"float32\",\"rate\":100,\"channels\":%s}", channels));
}

Test(markers, pulses_are_found_under_any_name_at_any_idle_level) {
    static const char *const names[] = {"[\"Cz\",\"STI 014\"]", "[\"Cz\",\"TRG\"]", "[\"Cz\",\"Event\"]", "2"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        for (size_t width = 1; width < 60; width += 25) {
            cr_assert_str_eq(events_of(read_pulses(names[i], 0, width, 0)), "1@1+0 2@3+0 1@5+0 ");
            cr_assert_str_eq(events_of(read_pulses(names[i], 248, width, 0)), "249@1+0 250@3+0 249@5+0 ");
        }
    cr_assert_str_eq(events_of(read_pulses(names[0], 0, 5, 0.2)), "1@1+0 2@3+0 1@5+0 ");
    recording *analog = read_pulses(names[0], 0, 5, 50);
    cr_assert(analog->event_count == 0);
    assert_contains(warnings_of(analog), "does not step to whole codes");
}

Test(markers, a_live_trigger_learns_its_idle_level) {
    static const float lines[][8] = {{0, 0, 1, 1, 0, 2, 1, 0}, {8, 8, 1, 1, 8, 2, 1, 8}, {2, 0, 1, NAN, 0, 2, 1, 0}};
    for (size_t k = 0; k < COUNT_OF(lines); k++) {
        live_trigger t = {0};
        const char *found = "";
        for (size_t i = 0; i < COUNT_OF(*lines); i++)
            if (trigger_step_live(&t, lines[k][i]))
                found = text_of("%s%g@%zu ", found, t.line.level, i);
        cr_assert_str_eq(found, "1@2 2@5 1@6 ");
    }
}

/* The annotations of the second record of tal_unterminated.edf are replaced; ~ ends a text and ^ starts a duration. */
static const char *events_with_lists(const char *lists) {
    size_t size, at = 0;
    char *file = content_of(shared_path("cases/tal_unterminated.edf"), &size);
    while (at + 40 < size && memcmp(file + at, "+1\x14\x14+1.75", 9) != 0)
        at++;
    memset(file + at, 0, 40);
    for (size_t i = 0; lists[i]; i++)
        file[at + i] = (char)(lists[i] == '~' ? 20 : lists[i] == '^' ? 21 : lists[i] == '|' ? 0 : lists[i]);
    return events_of(read_ok(scratch_bytes("a.edf", file, size), NULL));
}

Test(markers, annotation_lists_without_their_end_are_told_from_labels_with_a_sign) {
    cr_assert_str_eq(events_of(read_case("tal_unterminated.edf", NULL)), "go@1.75+0 ");
    cr_assert_str_eq(events_with_lists("+1~~+2~a~+2.5~b~+3^1~c~"), "a@2+0 b@2.5+0 c@3+1 ");
    cr_assert_str_eq(events_with_lists("+1~~|+2~-1~+1~|+3~+0.5~"), "-1@2+0 +1@2+0 +0.5@3+0 ");
    cr_assert_str_eq(events_with_lists("+1~~|+2~-0.5~left~"), "-0.5@2+0 left@2+0 ");
}

Test(markers, streams_keep_their_identity_and_doubles_are_dropped) {
    recording *twice = read_case("cues_twice.xdf", NULL);
    cr_assert_str_eq(events_of(twice), events_of(read_case("cues_alone.xdf", NULL)));
    assert_contains(warnings_of(twice), "24 events repeat");
    cr_assert_str_eq(events_of(read_case("two_marker_streams.xdf", NULL)),
                     "cue/1@1+0 button/2@1.6+0 cue/2@3+0 button/2@3.5+0 ");
    cr_assert_str_eq(read_case("cues_with_echo.xdf", NULL)->events[1].label, "received");
}

Test(markers, a_relayed_stream_is_a_double_and_no_clash) {
    const event sent[] = {
        {1, 0, "a", "cues"}, {1.001, 0, "a", "relay"}, {1.001, 2, "a", "cues"}, {1.1, 0, "a", "cues"}};
    recording *r;
    assert_ok(recording_new("r", &r, &test_error));
    for (size_t i = 0; i < COUNT_OF(sent); i++) {
        assert_ok(recording_add_event(r, sent[i].onset, sent[i].duration, sent[i].label, &test_error));
        r->events[i].sender = sent[i].sender;
    }
    assert_ok(recording_settle_markers(r, &test_error));
    cr_assert_str_eq(events_of(r), "a@1+0 a@1+2 a@1.1+0 ");
    recording_free(r);
}

Test(markers, numbers_lose_their_time_stamps) {
    static const struct {
        double codes[3];
        size_t count;
        const char *label;
    } rows[] = {{{1.7e9 + 0.5, 2, 1.7e9 + 0.6}, 3, "2"},
                {{0.5, 2}, 2, "0.5 2"},
                {{1.7e9}, 1, "1700000000"},
                {{0.1F}, 1, "0.1"}};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        buffer label = {0};
        codes_label(rows[i].codes, rows[i].count, true, &label);
        cr_assert_str_eq(label.data, rows[i].label);
        buffer_free(&label);
    }
}

Test(markers, patterns_match_as_in_the_c_library) {
    static const char *const parts[] = {"a", "b", "*", "\\*"};
    rng random = {1};
    for (int round = 0; round < 5000; round++) {
        const char *pattern = "", *label = "";
        for (size_t n = rng_below(&random, 6); n > 0; n--)
            pattern = text_of("%s%s", pattern, parts[rng_below(&random, 4)]);
        for (size_t n = rng_below(&random, 6); n > 0; n--)
            label = text_of("%s%s", label, parts[rng_below(&random, 3)]);
        cr_assert(label_matches(pattern, label) == (fnmatch(pattern, label, 0) == 0), "%s, %s", pattern, label);
    }
    cr_assert(label_is_bad("BAD_blink") && label_is_bad("bad_ACQ_SKIP") && label_is_bad("BAD boundary"));
    cr_assert(!label_is_bad("bad") && !label_is_bad("badminton"));
}
