#include "core/base/buffer.h"
#include "core/base/random.h"
#include "tests/toolkit/data/formats/expected.h"

#include <math.h>

#define AT_10_HZ "{\"rate\":10}"

static recording *read_text(const char *text, const char *options) {
    return read_ok(scratch_text("table.csv", text), options);
}

static const char *refusal(const char *text, const char *options) {
    return read_error(scratch_text("table.csv", text), options);
}

/* `format` prints a stamp that starts at `first` and counts `per_second`. */
static recording *read_clocked(const char *header, const char *format, double first, double per_second, double rate,
                               int rows, const char *options) {
    buffer b = {0};
    buffer_text(&b, header);
    for (int i = 0; i < rows; i++) {
        buffer_format(&b, format, first + i / rate * per_second);
        buffer_format(&b, ",%d.5\n", i % 11);
    }
    recording *r = read_text(b.data, options);
    buffer_free(&b);
    return r;
}

Test(delimited, finds_the_unit_and_rate_of_any_clock) {
    const struct {
        const char *header, *format;
        double first, per_second, rate;
    } cases[] = {
        {"time,Cz\n", "%.6f", 0, 1, 250},
        {"Time (ms),Cz\n", "%.3f", 5, 1e3, 2},
        {"t,Cz\n", "%.0f", 9000, 1e3, 256},
        {"timestamp,Cz\n", "%.0f", 1.7e12, 1e3, 512},
        {"", "%.0f", 1.7e15, 1e6, 200},
        {"stamp,Cz\n", "%.0f", 1.7e18, 1e9, 1000},
        {"", "%.9f", 0, 1, 173},
        {"time_us,Cz\n", "%.0f", 1.5e9, 1e6, 500},
        {"Time (min),Cz\n", "%.9f", 0, 1 / 60.0, 250},
        {"time_msec,Cz\n", "%.2f", 0, 1e3, 20000},
        {"t [milliseconds],Cz\n", "%.1f", 0, 1e3, 10000},
        {"millis,Cz\n", "%.0f", 0, 1e3, 2},
        {"Time (microseconds),Cz\n", "%.0f", 0, 1e6, 5},
        {"when,Cz\n", "10:00:%06.3f", 0, 1, 100},
        {"", "2024-02-29T10:00:%09.6fZ", 0, 1, 128},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const stream *s = read_clocked(cases[i].header, cases[i].format, cases[i].first, cases[i].per_second,
                                       cases[i].rate, 1500, NULL)
                              ->streams[0];
        cr_expect(s->rate == cases[i].rate && s->channel_count == 1 && stream_segment_end(s, 0) == 1500, "%zu: %g Hz",
                  i, s->rate);
        cr_expect(fabs(s->times[1499] - 1499 / cases[i].rate) < 0.002, "%zu", i);
    }
    assert_contains(warnings_of(read_clocked("t,Cz\n", "%.1f", 0, 1, 2, 50, NULL)), "--time-unit");
    cr_assert(read_clocked("t,Cz\n", "%.1f", 0, 1, 2, 50, "{\"time_unit\":\"s\"}")->streams[0]->rate == 2);
    assert_contains(warnings_of(read_clocked("t,Cz\n", "%.1E", 1.6e9, 1, 250, 200, "{\"rate\":250}")),
                    "do not advance");
}

Test(delimited, a_missing_row_is_a_gap_and_midnight_is_not) {
    const stream *s = read_text("time,a\n23:59:59.7,1\n23:59:59.8,2\n23:59:59.9,3\n00:00:00.0,4\n00:00:00.1,4\n00:00:"
                                "00.3,5\n00:00:00.4,6\n",
                                NULL)
                          ->streams[0];
    cr_assert(s->rate == 10 && stream_segment_end(s, 0) == 5 && fabs(s->times[6] - 0.7) < 1e-9);
    s = read_text("sample,a\n0,5\n1,5\n2,5\n3,5\n4,5\n5,5\n8,5\n", AT_10_HZ)->streams[0];
    cr_assert(s->channel_count == 1 && s->times[6] == 0.8);
}

Test(delimited, a_long_jittery_table_keeps_to_its_clock) {
    buffer b = {0};
    rng random = {1};
    buffer_text(&b, "timestamp,a,marker\n");
    for (int i = 0; i < 60000; i++)
        if (i < 30000 || i >= 30100)
            buffer_format(&b, "%.4f,%d,%d\n", 1.7e9 + ceil(i / 8.0) * 8 / 248 + 0.003 * rng_uniform(&random), i,
                          i == 59000);
    const recording *r = read_text(b.data, NULL);
    buffer_free(&b);
    const stream *s = r->streams[0];
    cr_assert(s->rate == 250 && stream_segment_end(s, 0) == 30000 && stream_segment_end(s, 30000) == 59900);
    for (size_t i = 0; i < s->samples; i++)
        if (fabs(s->times[i] - s->values[i] / 248.0) > 0.02)
            cr_assert_fail("sample %zu is at %g", i, s->times[i]);
    cr_assert(r->event_count == 1 && r->events[0].onset == s->times[58900]);
}

Test(delimited, labels_and_markers_become_events) {
    const char *text = "a,Marker,LABEL,cue\n1,0,0,7\n2,5,0,7\n3,0,1.0,8\n4,,1,8\n5,go,,8\n6,go,up,8\n";
    cr_assert_str_eq(events_of(read_text(text, AT_10_HZ)), "0@0+0.2 5@0.1+0 1@0.2+0.2 go@0.4+0.2 up@0.5+0.1 ");
    const char *plain = "a,cue\n1,7\n2,7\n3,8\n";
    cr_assert_str_eq(events_of(read_text(plain, "{\"rate\":10,\"label_column\":\"Cue\"}")), "7@0+0.2 8@0.2+0.1 ");
    cr_assert(read_text(plain, "{\"rate\":10,\"label_column\":2}")->streams[0]->channel_count == 1);
    assert_contains(refusal(plain, "{\"label_column\":\"cuee\"}"), "did you mean \"cue\"");
    assert_contains(refusal(plain, "{\"label_column\":3}"), "from 1 to 2");
}

Test(delimited, the_clearest_name_holds_the_classes_wherever_it_stands) {
    const char *texts[] = {"task,a,label\n7,1,0\n7,2,1\n", "Class,a,state\n0,1,7\n1,2,7\n"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        const recording *r = read_text(texts[i], AT_10_HZ);
        cr_assert_str_eq(events_of(r), "0@0+0.1 1@0.1+0.1 ");
        assert_contains(warnings_of(r), "--label-column chooses another");
    }
}

Test(delimited, values_overrule_a_name_that_suggests_a_clock_or_a_counter) {
    buffer b = {0};
    rng random = {1};
    buffer_text(&b, "trial_index,sample_index,thumb,index,reaction_time,trial,subject\n");
    for (int i = 0; i < 300; i++)
        buffer_format(&b, "%d,%d,5,%.0f,%.3f,%d,4\n", i / 100, i + (i >= 250), 1000 * rng_uniform(&random),
                      rng_uniform(&random), i / 100);
    const recording *r = read_text(b.data, AT_10_HZ);
    buffer_free(&b);
    cr_assert_str_eq(channels_of(r), "thumb:signal index:signal reaction_time:other trial:other subject:other ");
    cr_assert(stream_segment_end(r->streams[0], 0) == 250);
}

Test(delimited, trials_with_the_same_times_are_pieces_at_the_true_rate) {
    const size_t lengths[] = {20, 63, 64, 76, 200, 5000};
    for (size_t k = 0; k < COUNT_OF(lengths); k++) {
        size_t length = lengths[k], rows = 20000 / length * length;
        buffer b = {0};
        buffer_text(&b, "time,Cz\n");
        for (size_t i = 0; i < rows; i++)
            buffer_format(&b, "%.3f,%zu.5\n", (double)(i % length) / 250 - 0.04, i % 11);
        const stream *s = read_text(b.data, NULL)->streams[0];
        buffer_free(&b);
        cr_assert(s->rate == 250 && s->samples == rows, "%zu: %g Hz", length, s->rate);
        for (size_t first = 0; first < rows; first += length)
            cr_assert(stream_segment_end(s, first) == first + length, "%zu: from %zu", length, first);
    }
}

Test(delimited, an_unnamed_last_column_is_judged_by_the_whole_file) {
    const struct {
        bool clocked;
        int rows; /* that are not 0 */
        const char *events;
    } cases[] = {
        {false, 1000, "0@0+50 3@50+10 "}, {true, 1000, "0@0+50 3@50+10 "}, {true, 1, "3@50+0 "}, {true, 0, ""}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        buffer b = {0};
        for (int i = 0; i < 6000; i++)
            buffer_format(&b, "%d.5,%f,%d\n", i * 7 % 11, cases[k].clocked ? 1.7e9 + i / 100.0 : 0.5,
                          i >= 5000 && i < 5000 + cases[k].rows ? 3 : 0);
        const recording *r = read_text(b.data, "{\"rate\":100}");
        buffer_free(&b);
        cr_assert_str_eq(events_of(r), cases[k].events);
        cr_assert(r->streams[0]->channel_count == 2U - cases[k].clocked);
    }
}

Test(delimited, no_row_without_values_is_lost_unseen) {
    cr_assert(read_text("a,b\n-,-\n1,2\n", AT_10_HZ)->streams[0]->samples == 1); /* units */
    cr_assert(read_text("a,b\nNaN,NaN\n1,2\n", AT_10_HZ)->streams[0]->samples == 2);
    assert_contains(warnings_of(read_text("a,b\n1,2\n\n,\n3,4\n,\n5,6\n", AT_10_HZ)), "2, the first on line 4");
    assert_contains(warnings_of(read_text("a\n1\n\"\"\n3\n", AT_10_HZ)), "empty cells");
    cr_assert(!strstr(warnings_of(read_text("a,b\n1,2\n\n# note\n3,4\n,\n", AT_10_HZ)), "empty cells"));
    cr_assert_str_eq(
        events_of(read_text("time,a,label\n0,1,x\n0.1,,x\n0.2,1,x\n0.3,1,x\n0.4,1,x\n0.5,1,x\n0.6,1,y\n", NULL)),
        "x@0+0.6 y@0.6+0.1 ");
}

Test(delimited, takes_units_and_the_rate_from_the_top) {
    const char *texts[] = {"# Sampling rate (Hz): 500\nC3 (mV),C4 [µV],x\n1.5,2,3\n-4,-9,3\n",
                           "Sample Rate;0.5 kHz\nC3;C4;x\nmV;uV;\n1,5;2;3\n-4;-9;3\n"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        const recording *r = read_text(texts[i], NULL);
        const stream *s = r->streams[0];
        cr_assert(s->rate == 500 && s->samples == 2 && s->values[0] == 1500 && s->values[1] == 2);
        cr_assert(!strcmp(s->channels[0].name, "C3") && !strcmp(s->channels[0].unit, "uV"));
        assert_contains(warnings_of(r), "\"x\" has no unit");
    }
    cr_assert(read_text(texts[0], "{\"unit\":\"V\"}")->streams[0]->values[0] == 1.5e6);
}

Test(delimited, says_what_is_wrong_and_where) {
    assert_contains(refusal("a,b\n1,2\n3,4\n", NULL), "give --rate");
    assert_contains(refusal("a,b\n1,2\n\n3,x\n5,6\n", AT_10_HZ), "line 4, column 2: \"x\"");
    assert_contains(refusal("a,b\n1,2\n3\n5,6\n", AT_10_HZ), "line 3 has 1 cell where 2");
    assert_contains(refusal("a,b\n1,2\n3,4,5\n5,6\n", AT_10_HZ), "line 3 has 3 cells");
    assert_contains(refusal("a,b\n1,2\n3,1e300\n5,6\n", AT_10_HZ), "too large");
    assert_contains(refusal("time,b\n1,2\nsoon,4\n5,6\n", NULL), "line 3, column 1: \"soon\" is not a time");
    assert_contains(refusal("0,000000,1,500000,2,250000,3,000000\n", AT_10_HZ), "decimal points");
    assert_contains(refusal("@relation r\n@attribute a numeric\n@data\n{0 1}\n", AT_10_HZ), "line 4: sparse");
    assert_contains(warnings_of(read_text("a,b\n1,2\nNaN,\n5,6\n", AT_10_HZ)), "2 values");
    assert_contains(warnings_of(read_text("a,label\n1,\xEB\xE5\xE2\xEE\n2,x\n", AT_10_HZ)), "--encoding");
    cr_assert_str_eq(
        read_text("a,label\n1,\xEB\xE5\xE2\xEE\n2,x\n", "{\"rate\":1,\"encoding\":\"windows-1251\"}")->events[0].label,
        "лево");
    const char *damaged = text_of("a,b\n%0200d,2\n3,4\n", 1);
    ((char *)damaged)[150] = 0;
    assert_contains(read_error(scratch_bytes("z.csv", damaged, 210), AT_10_HZ), "byte 150");
}

Test(delimited, refuses_too_many_columns_at_once) {
    buffer b = {0};
    for (int c = 1; c <= 3000; c++) {
        buffer_text(&b, "1.5,");
        if (c == 1100 || c == 3000)
            assert_contains(refusal(text_of("%s1\n", b.data), AT_10_HZ), "at most");
    }
    buffer_free(&b);
}

Test(delimited, reads_the_real_data_sets) {
    const recording *r = read_ok(text_of("%s/mi-cyton-ling/record.csv", real_data("mi-cyton-ling")), "{\"rate\":250}");
    cr_assert(r->streams[0]->channel_count == 8 && r->streams[0]->samples == 20000 && r->event_count == 16);
    cr_assert(!strcmp(r->events[1].label, "-1") && r->events[1].onset == 1251 / 250.0);
    for (int word = 1; word <= 18; word++) {
        r = read_ok(text_of("%s/emg-imu-myo-signs/person01/word%02d_rep01.csv", real_data("emg-imu-myo-signs"), word),
                    NULL);
        const stream *emg = r->streams[0], *imu = r->streams[1];
        cr_assert(!strcmp(emg->name, "emg") && emg->rate == 200 && emg->channel_count == 8 && emg->samples > 390);
        cr_assert(!strcmp(imu->name, "imu") && imu->rate == 50 && imu->channel_count == 10);
        cr_assert(stream_segment_end(emg, 0) == emg->samples && stream_segment_end(imu, 0) == imu->samples);
    }
}
