/* The text files of devices: real ones against their known answers, and made-up ones for layouts that we have no file
 * of. */
#include "core/base/buffer.h"
#include "tests/toolkit/data/formats/expected.h"

#include <math.h>

static recording *real(const char *key, const char *options) {
    return read_ok(shared_path(text_of("formats/%s", key)), options);
}

static size_t gaps_in(const stream *s) {
    size_t gaps = 0;
    for (size_t end = 0; (end = stream_segment_end(s, end)) < s->samples;)
        gaps++;
    return gaps;
}

static const char *saved(const char *name, buffer *b) {
    const char *path = scratch_bytes(name, b->data, b->size);
    buffer_free(b);
    return path;
}

Test(text_devices, every_real_file_gives_its_answer) {
    const char *folders[] = {"openbci_gui", "openbci_sd", "brainflow", "myo", "muse_lsl", "mind_monitor", "arff"};
    for (size_t i = 0; i < COUNT_OF(folders); i++)
        expected_check_folder(folders[i]);
    expected_check_file("emotiv/testbench_epoc.csv");
}

Test(text_devices, bursts_are_evened_and_the_stamps_kept) {
    const char *keys[] = {
        "openbci_gui/cyton_v4.txt",         "openbci_gui/ganglion_v3_header_removed.txt", "myo/emg-1493500380.csv",
        "brainflow/ganglion_15col_tab.csv", "brainflow/synthetic_32col_tab.csv",          "emotiv/testbench_epoc.csv"};
    for (size_t k = 0; k < COUNT_OF(keys); k++) {
        const stream *s = real(keys[k], NULL)->streams[0];
        for (size_t i = 1; i < s->samples; i++)
            if (fabs((s->times[i] - s->times[i - 1]) * s->rate - 1) > 0.3 || s->times[i] > s->arrivals[i] + 1e-6)
                cr_assert_fail("%s: sample %zu", keys[k], i);
    }
    const recording *r = real(keys[0], NULL);
    cr_assert(r->streams[0]->arrivals[1] == r->streams[0]->arrivals[2] && fabs(r->unix_start - 1557936053.329) < 0.01);
}

Test(text_devices, losses_and_pauses_are_gaps_unless_samples_are_counted) {
    const stream *s = real("openbci_gui/cyton_v3.txt", NULL)->streams[0];
    cr_assert(gaps_in(s) == 1 && stream_segment_end(s, 0) == 601 && fabs(s->times[601] - s->times[600] - 26) < 0.6);
    s = real("brainflow/cyton_23col_comma.txt", NULL)->streams[0];
    cr_assert(stream_segment_end(s, 1) == 1326 && fabs(s->times[1326] - s->times[1325] - 0.008) < 5e-4);
    s = real("openbci_gui/cyton_v3.txt", "{\"timing\":\"count\"}")->streams[0];
    cr_assert(fabs(s->times[s->samples - 1] - 1493 / 250.0) < 1e-9);
}

Test(text_devices, junk_first_rows_are_set_apart) {
    const recording *r = real("openbci_gui/cyton_v3_1000hz.txt", NULL);
    assert_contains(warnings_of(r), "sample 1 is left over");
    assert_contains(warnings_of(r), "sample 2 is all zeros");
    cr_assert(stream_segment_end(r->streams[0], 0) == 1 && stream_segment_end(r->streams[0], 1) == 2 &&
              gaps_in(r->streams[0]) == 2);
}

Test(text_devices, the_gain_is_stated_and_can_be_overruled) {
    const recording *usual = real("openbci_sd/cyton_OBCI_06.TXT", NULL);
    assert_contains(warnings_of(usual), "Cyton at gain 24");
    assert_contains(warnings_of(usual), "line 4324 is cut off");
    cr_assert(usual->streams[0]->values[10] == (float)(0x0FB0 * 0.002 / 16));
    cr_assert(fabs(real("openbci_sd/cyton_OBCI_06.TXT", "{\"gain\":8}")->streams[0]->values[0] - 3 * 3715.2846) < 0.01);
    cr_assert(fabs(real("openbci_gui/cyton_v4.txt", "{\"gain\":12}")->streams[0]->values[0] - 2 * 61379.36) < 0.02);
    const char *ganglion = scratch_text("g.txt", "00,7FFFFF,000000,00000A,FFFFFF\n01,7FFFFF,000000,00000A,FFFFFF\n");
    cr_assert(fabs(read_ok(ganglion, NULL)->streams[0]->values[0] - 15686.27) < 0.01);
    assert_contains(read_error(ganglion, "{\"gain\":8}"), "fixed");
    const char *row = "00,7FFFFF,000000,00000A,FFFFFF\n";
    assert_contains(read_error(scratch_text("b.txt", text_of("%s%sjunk\n%s", row, row, row)), NULL), "line 3");
}

Test(text_devices, other_columns_are_not_signals_and_names_are_not_copied) {
    const recording *r = real("emotiv/testbench_epoc.csv", NULL);
    size_t eeg = 0;
    for (const channel *c = r->streams[0]->channels; c < r->streams[0]->channels + r->streams[0]->channel_count; c++) {
        cr_assert((c->kind == CHANNEL_EEG) == !strcmp(c->unit, "uV") && c->kind != CHANNEL_SIGNAL, "%s", c->name);
        eeg += c->kind == CHANNEL_EEG;
    }
    cr_assert(eeg == 14 && r->tag_count == 0 && r->warning_count == 0);
    cr_assert_str_eq(real("myo/gyro-1493500380.csv", NULL)->streams[0]->channels[0].unit, "deg/s");
    cr_assert_str_eq(real("myo/accelerometer-1493500380.csv", NULL)->streams[0]->channels[0].unit, "g");
    assert_contains(warnings_of(real("mind_monitor/mind_monitor_2021.csv", NULL)), "not an EEG signal");
}

static void add_daisy_row(buffer *b, int counter, double time, int marker) {
    buffer_format(b, "%d.000000", counter);
    for (int c = 1; c < (isnan(time) ? 17 : 30); c++)
        buffer_format(b, "\t%f", c <= 16 ? c + counter % 7 : 0.0);
    if (!isnan(time))
        buffer_format(b, "\t%f\t%d.000000", 1.7e9 + time, marker);
    buffer_text(b, "\n");
}

Test(text_devices, a_daisy_counts_in_twos_and_markers_keep_to_their_samples) {
    buffer b = {0};
    for (int i = 0; i < 2000; i++)
        if (i < 700 || i >= 703)
            add_daisy_row(&b, 2 * i % 256, ceil(i / 10.0) * 10 / 125.9, i == 1900 ? 7 : 0);
    for (char *c = b.data; *c; c++)
        *c = (char)(*c == '.' ? ',' : *c);
    const recording *r = read_ok(saved("daisy.csv", &b), NULL);
    const stream *s = r->streams[0];
    cr_assert(s->rate == 125 && gaps_in(s) == 1 && stream_segment_end(s, 0) == 700);
    cr_assert(r->event_count == 1 && r->events[0].onset == s->times[1897] && !strcmp(r->events[0].label, "7"));
    cr_assert(fabs(r->events[0].onset - 1900 / 125.9) < 0.005);
}

Test(text_devices, subtrials_become_events) {
    /* With 512 samples a restart looks just like a wrap, and only the clock or the markers tell. */
    const struct {
        double pause;
        int length;
        bool markers;
    } cases[] = {{NAN, 500}, {3, 500}, {3, 512}, {0, 512, true}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        buffer b = {0};
        int length = cases[k].length;
        for (int i = 0; i < 4 * length; i++) {
            int subtrial = i / length, place = i % length;
            add_daisy_row(&b, place % 256, i / 250.0 + subtrial * cases[k].pause,
                          cases[k].markers && place == length - 1);
        }
        const recording *r = read_ok(saved("a_b/a_b_red_cup_3.txt", &b), NULL);
        size_t found = 0;
        for (const event *e = r->events; e < r->events + r->event_count; e++)
            if (!strcmp(e->label, "red_cup"))
                cr_assert(e->onset == r->streams[0]->times[found++ * length] &&
                              fabs(e->duration - length / 250.0) < 0.03,
                          "%zu", k);
        cr_assert(found == 4 && gaps_in(r->streams[0]) == 3 && r->streams[0]->rate == 250, "%zu: %zu", k, found);
    }
}

Test(text_devices, emotivpro_has_a_stream_for_each_rate) {
    buffer b = {0};
    buffer_text(&b, "title:Jane Doe, start timestamp:1600000000.0, headset type:EPOCX, sampling "
                    "rate:eeg_128;mot_32;pow_8, samples:512\n"
                    "Timestamp,EEG.Counter,EEG.AF3,EEG.F7,EEG.RawCq,MarkerIndex,MarkerValueInt,CQ.AF3,MOT.AccX,POW.AF3."
                    "Theta,PM.Focus\n");
    for (int i = 0; i < 512; i++)
        buffer_format(&b, "%f,%d,%d,4100.5,500,%s,4,%s,%s,\n", 1.6e9 + i / 128.0, i % 128, 4200 + i % 9,
                      i == 64 ? "1,22" : ",", i % 4 ? "" : "0.5", i % 16 ? "" : "1.25");
    const recording *r = read_ok(saved("pro.csv", &b), NULL);
    cr_assert(r->stream_count == 3 && r->streams[0]->rate == 128 && gaps_in(r->streams[0]) == 0);
    cr_assert_str_eq(r->streams[0]->channels[0].name, "AF3");
    cr_assert(r->streams[1]->rate == 32 && r->streams[1]->samples == 128 && r->streams[2]->samples == 32);
    cr_assert(r->event_count == 1 && r->events[0].onset == 0.5 && !strcmp(r->events[0].label, "22"));
}

Test(text_devices, every_emotivpro_marker_is_an_event) {
    const char *markers[300] = {
        [10] = "1,1,0", [20] = "2,1,", [30] = "3,1,7", [31] = "4,1,7", [40] = "5,2,9", [90] = "-5,2,9"};
    buffer b = {0};
    buffer_text(&b, "title:a, headset type:INSIGHT, sampling rate:100, version:2.1,\n"
                    "Timestamp,EEG.Counter,EEG.AF3,MarkerIndex,MarkerType,MarkerValueInt,CQ.AF3\n");
    for (int i = 0; i < 300; i++) /* a spreadsheet has rounded the stamps, so only the first line has the rate */
        buffer_format(&b, "1.6E+09,%d,%d.5,%s,4\n", i % 100, 4200 + i % 9, markers[i] ? markers[i] : ",,");
    const recording *r = read_ok(saved("pro.csv", &b), NULL);
    cr_assert_str_eq(events_of(r), "1@0.1+0 2@0.2+0 7@0.3+0 7@0.31+0 9@0.4+0.5 ");
    assert_contains(warnings_of(r), "2 markers have no number");
}

Test(text_devices, a_loss_at_the_wrap_starts_no_subtrial) {
    buffer b = {0};
    for (int i = 0; i < 600; i++)
        if (i != 127)
            add_daisy_row(&b, 2 * i % 256, i / 125.0, 0);
    const recording *r = read_ok(saved("daisy.csv", &b), NULL);
    cr_assert(r->event_count == 0 && gaps_in(r->streams[0]) == 1);
}

Test(text_devices, other_boards_of_the_same_width_are_not_taken_for_openbci) {
    /* The AAVAA and the ANT Neuro EE-511 in BrainFlow, and 16 channels after the index of a data frame. */
    const struct {
        int channels, modulus;
        bool clocked;
    } cases[] = {{14, 256, true}, {29, 1000000, true}, {16, 1000000, false}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        buffer b = {0};
        for (int i = 0; i < 600; i++) {
            buffer_format(&b, "%d", i % cases[k].modulus);
            for (int c = 0; c < cases[k].channels; c++)
                buffer_format(&b, "\t%d.25", (i * 7 + c) % 11);
            buffer_text(&b, cases[k].clocked ? text_of("\t%f\t%d\n", 1.7e9 + i / 50.0, i == 500) : "\n");
        }
        const recording *r = read_ok(saved("board.csv", &b), "{\"rate\":50}");
        cr_assert_str_eq(r->format, "delimited");
        cr_assert(r->streams[0]->channel_count == (size_t)cases[k].channels && gaps_in(r->streams[0]) == 0);
        cr_assert_str_eq(events_of(r), cases[k].clocked ? "1@10+0 " : "");
    }
}

Test(text_devices, mind_monitor_elements_stay_with_their_rows_when_time_leaves_the_clock) {
    const struct {
        double jump;
        const char *options;
    } cases[] = {{0, NULL}, {-3600, NULL}, {3, "{\"timing\":\"count\"}"}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        buffer b = {0};
        buffer_text(&b, "TimeStamp,RAW_TP9,Elements\n");
        for (int i = 0; i < 3000; i++) {
            double time = 7200 + i / 256.0 + (i > 1000) * cases[k].jump;
            const char *when = text_of("2024-10-27 %02d:00:%06.3f", (int)time / 3600, fmod(time, 60));
            buffer_format(&b, "%s,%d.5\n", when, 840 + i % 7);
            buffer_text(&b, i == 2000 ? text_of("%s,,/Marker/1\n", when) : "");
        }
        const recording *r = read_ok(saved("monitor.csv", &b), cases[k].options);
        cr_assert(r->event_count == 1 && fabs(r->events[0].onset - r->streams[0]->times[2000]) < 0.002, "%zu", k);
    }
}

Test(text_devices, columns_added_to_a_muse_file_are_no_electrodes) {
    const char *text = "Unnamed: 0,timestamps,TP9,AF7,Right "
                       "AUX,age,target\n0,1500000000.000,1,2,3,30,0\n1,1500000000.004,1,2,3,30,1\n";
    const recording *r = read_ok(scratch_text("muse.csv", text), NULL);
    cr_assert_str_eq(channels_of(r), "TP9:eeg AF7:eeg Right AUX:signal age:other ");
    cr_assert(!strcmp(r->format, "muse-lsl") && r->event_count == 2);
}

Test(text_devices, a_myo_gyroscope_is_known_by_coarse_or_missing_values_too) {
    const char *values[] = {"1234.56", "20.06", "NaN"};
    for (size_t k = 0; k < COUNT_OF(values); k++) {
        const char *text =
            text_of("timestamp,x,y,z\n1000000,%s,0.25,1\n1020000,0.0625,0.25,1\n1040000,0,0,1\n", values[k]);
        cr_assert_str_eq(read_ok(scratch_text("myo.csv", text), NULL)->streams[0]->name, "gyro");
    }
}

Test(text_devices, a_delimiter_at_the_end_of_each_row_changes_nothing) {
    const char *key = "brainflow/ganglion_15col_tab.csv";
    shell_ok("sed 's/$/\\t/' '%s' > ended.csv", shared_path(text_of("formats/%s", key)));
    expected_compare(key, read_ok(scratch_path("ended.csv"), NULL));
}

Test(text_devices, a_muse_marker_column_may_start_late) {
    buffer b = {0};
    buffer_text(&b, "timestamps,TP9,AF7,AF8,TP10,Right AUX\n");
    for (int i = 0; i < 600; i++)
        buffer_format(&b, "%.3f,1.5,2,3,4,%d%s\n", 1.5e9 + i / 256.0, i % 5, i < 300 ? "" : i == 512 ? ",2" : ",0");
    const recording *r = read_ok(saved("muse.csv", &b), NULL);
    cr_assert(r->streams[0]->samples == 600 && r->event_count == 1 && r->events[0].onset == 2);
}

Test(text_devices, a_file_cut_anywhere_gives_its_whole_rows) {
    const char *keys[] = {"openbci_gui/cyton_v5.txt", "openbci_gui/cyton_v4.txt", "brainflow/cyton_23col_comma.txt",
                          "openbci_sd/cyton_OBCI_06.TXT", "muse_lsl/no_marker.csv"};
    for (size_t k = 0; k < COUNT_OF(keys); k++) {
        const char *text = content_of(shared_path(text_of("formats/%s", keys[k])), NULL);
        size_t start = (size_t)(strchr(text + 4000, '\n') + 1 - text),
               end = (size_t)(strchr(text + start, '\n') - text);
        const stream *whole = read_ok(scratch_bytes("whole", text, start), NULL)->streams[0];
        for (size_t size = start + 1; size < end; size += 3) {
            const recording *r = read_ok(scratch_bytes("cut", text, size), NULL);
            const stream *s = r->streams[0];
            cr_assert(s->samples == whole->samples + !strstr(warnings_of(r), "cut off"), "%s at %zu", keys[k], size);
            cr_assert(gaps_in(s) == gaps_in(whole) &&
                          !memcmp(s->values, whole->values, whole->samples * s->channel_count * sizeof(float)),
                      "%s at %zu", keys[k], size);
        }
    }
}
