/* Files whose signals stand beside other things, or in another shape than a sample to a row. */
#include "core/base/buffer.h"
#include "core/signal/text/text.h"
#include "core/signal/units.h"
#include "tests/toolkit/data/formats/expected.h"

#include <math.h>

#define AT_10_HZ "{\"rate\":10}"
#define BY_CHANNEL "{\"rate\":10,\"axes\":\"cs\"}"

static recording *read_case(const char *name, const char *options) {
    return read_ok(shared_path(text_of("cases/%s", name)), options);
}

static recording *read_text(const char *text, const char *options) {
    return read_ok(scratch_text("table.txt", text), options);
}

static const char *refusal(const char *text, const char *options) {
    return read_error(scratch_text("table.txt", text), options);
}

static size_t signal_count(const stream *s, const char *unit) {
    size_t count = 0;
    for (const channel *c = s->channels; c < s->channels + s->channel_count; c++)
        if (channel_kind_is_signal(c->kind)) {
            cr_assert_str_eq(c->unit, unit, "%s", c->name);
            count++;
        }
    return count;
}

static double mean_power(const stream *s, size_t column, int power) {
    double sum = 0;
    for (size_t i = 0; i < s->samples; i++)
        sum += pow(s->values[i * s->channel_count + column], power);
    return sum / (double)s->samples;
}

/* The first stream, as in "1 2|3 4|". */
static const char *values_of(const recording *r) {
    const stream *s = r->streams[0];
    const char *text = "";
    for (size_t i = 0; i < s->samples * s->channel_count; i++)
        text = text_of("%s%g%c", text, s->values[i], (i + 1) % s->channel_count ? ' ' : '|');
    return text;
}

Test(layouts, a_class_after_a_boards_row_gives_events) {
    const recording *r = read_case("cyton_plus_label.csv", NULL);
    cr_assert(signal_count(r->streams[0], "uV") == 8 && r->event_count == 10);
    for (size_t i = 0; i < 10; i++)
        cr_assert(fabs(r->events[i].onset - (double)i) < 1e-3 && fabs(r->events[i].duration - 1) < 1e-3);
    r = read_case("cyton_plus_label.csv", "{\"format\":\"delimited\"}");
    cr_assert_not(channel_kind_is_signal(r->streams[0]->channels[r->streams[0]->channel_count - 1].kind));

    buffer b = {0};
    for (int i = 0; i < 200; i++) /* a Ganglion, with a score and a word added */
        buffer_format(&b, "%d\t%d\t2\t3\t4\t0\t0\t0\t0\t0\t0\t0\t0\t%.3f\t0\t0.%d\t%s\n", i, 1 + i % 7,
                      1.7e9 + i / 200.0, i, i < 100 ? "rest" : "fist");
    r = read_text(b.data, NULL);
    buffer_free(&b);
    cr_assert_eq(signal_count(r->streams[0], "uV"), 4);
    cr_assert(r->event_count == 2 && strcmp(r->events[1].label, "fist") == 0 && fabs(r->events[1].onset - 0.5) < 1e-3);
}

Test(layouts, a_v_amp_stores_one_value_more_than_it_lists) {
    const stream *s = read_case("vamp.ahdr", NULL)->streams[0];
    cr_assert(s->samples == 600 && signal_count(s, "uV") == 3);
    for (size_t c = 0; c < 3; c++)
        cr_assert_float_eq(mean_power(s, c, 1), 100.0 * (double)(c + 1), 0.5);

    scratch_bytes("data/a.eeg", (const int16_t[]){1, 2, 99, 3, 4, 99}, 12);
    scratch_text("data/a.amrk", "Brain Vision Data Exchange Marker File\n[Marker Infos]\nMk1=Stimulus,S 1,2,1,0\n");
    const char *header = "Brain Vision V-Amp Data Header File Version 1.0\n[Common Infos]\nDataFile=a.eeg\n"
                         "MarkerFile=a.amrk\nNumberOfChannels=2\nSamplingInterval=1000\n[Binary Infos]\n"
                         "BinaryFormat=INT_16\n[Channel Infos]\nCh1=C3\nCh2=C4\n";
    cr_assert_str_eq(values_of(read_ok(scratch_text("data/a.ahdr", header), NULL)), "1 2|3 4|");
    assert_contains(shell("bci ingest data -o data.h5").out, "1 recording");
    cr_assert_str_eq(values_of(read_ok(scratch_text("data/renamed.vhdr", header), NULL)), "1 2|3 4|");
}

Test(layouts, each_line_may_be_a_channel) {
    const stream *s = read_case("channels_in_rows.csv", "{\"rate\":250,\"axes\":\"cs\"}")->streams[0];
    cr_assert(s->samples == 500 && signal_count(s, "") == 8);
    for (size_t c = 0; c < 8; c++)
        cr_assert_float_eq(mean_power(s, c, 1), 100.0 * (double)(c + 1), 1);
    assert_contains(warnings_of(read_case("channels_in_rows.csv", "{\"rate\":250}")), "--axes cs");

    static const char *const forms[] = {"1.5,2,3\n4,5,6", "My study\r\n\r\n1,5;2;3;\r\n4;5;6;\r\n",
                                        "# a, b\n  1.5  2 3\n  4    5 6\n", "C3\t1.5\t2\t3\n\"C4\"\t4\t5\t6\n",
                                        "[[1.5, 2, 3], [4, 5, 6]]"};
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        cr_expect_str_eq(values_of(read_text(forms[i], BY_CHANNEL)), "1.5 4|2 5|3 6|", "%zu", i);
    const recording *r = read_text("time,0,0.1,0.2\nC3,1,2,3\nlabel,a,a,b\n", "{\"axes\":\"cs\",\"time_unit\":\"s\"}");
    cr_assert_str_eq(text_of("%s%s", channels_of(r), events_of(r)), "C3:eeg a@0+0.2 b@0.2+0.1 ");
    assert_contains(refusal("1,2,3\n4,5\n", BY_CHANNEL), "line 2 has 2 cells where another has 3");
    assert_contains(refusal("1.5,2.5,3.5\n#DIV/0!,5.5,6.5\n7.5,8.5,9.5\n", BY_CHANNEL), "#DIV/0!");
    assert_contains(refusal("1,2\n3,4\n", "{\"rate\":10,\"axes\":\"tcs\"}"), "two axes");

    buffer b = {0};
    for (int i = 0; i < 10000; i++) /* wider than any table */
        buffer_format(&b, "%d.5%c", i % 7, i % 5000 == 4999 ? '\n' : ',');
    s = read_text(b.data, BY_CHANNEL)->streams[0];
    buffer_free(&b);
    cr_assert(s->samples == 5000 && s->channel_count == 2 && s->values[9999] == 9999 % 7 + 0.5F);
}

Test(layouts, numbered_columns_keep_their_row_of_units) {
    const stream *s = read_case("vicon_numbered_columns.csv", "{\"rate\":2000}")->streams[0];
    cr_assert_eq(signal_count(s, "uV"), 5);
    for (size_t c = 2; c < 7; c++)
        cr_assert_float_eq(sqrt(mean_power(s, c, 2)), 50, 3);
    cr_assert_str_eq(values_of(read_text("time,1,2\ns,mV,mV\n0,1,2\n0.1,3,4\n", NULL)), "1000 2000|3000 4000|");
    const recording *r = read_text("Devices\n1000\n,,Myon\nFrame,Sub Frame,1,2\n,,mV,mV\n1,0,1,2\n1,1,3,4\n\n"
                                   "Trajectories\n100\nFrame,Sub Frame,X\n1,0,7\n",
                                   NULL);
    cr_assert(r->streams[0]->rate == 1000);
    cr_assert_str_eq(values_of(r), "1 0 1000 2000|1 1 3000 4000|");
    assert_contains(warnings_of(r), "Trajectories");
}

Test(layouts, sensors_with_their_own_clocks_are_streams) {
    const recording *r = read_case("delsys_like.csv", NULL);
    cr_assert(r->stream_count == 2 && r->streams[0]->rate == 2000 && r->streams[0]->samples == 2000);
    cr_assert_str_eq(channels_of(r), "Biceps: EMG 1:emg Triceps: EMG 2:emg ");
    cr_assert(r->streams[1]->samples == 148 && fabs(r->streams[1]->rate - 148.15) < 0.1);

    buffer b = {0};
    buffer_text(&b, "EMG 1 Time Series (s),EMG 1 (mV),ACC X Time Series (s),ACC X (G)\n");
    for (int i = 0; i < 100; i++) /* the slower one is padded with zeros */
        buffer_format(&b, "%g,%d,%g,%d\n", i / 1000.0, i % 7, i < 10 ? i / 100.0 : 0, i < 10);
    r = read_text(b.data, NULL);
    cr_assert(r->stream_count == 2 && r->streams[0]->samples == 100 && r->streams[1]->samples == 10);
    cr_assert(r->streams[1]->rate == 100 && strcmp(r->streams[1]->name, "motion") == 0);
    buffer_clear(&b);
    buffer_text(&b, "time,C3,timestamp,C4\n");
    for (int i = 0; i < 100; i++) /* two clocks for the same rows */
        buffer_format(&b, "%g,%d,%d,%d\n", i / 250.0, i % 7, 4 * i, i % 5);
    cr_assert_str_eq(channels_of(read_text(b.data, NULL)), "C3:eeg C4:eeg ");
    buffer_free(&b);
}

Test(layouts, a_column_may_state_the_rate) {
    const recording *r = read_case("openvibe1_rate_column.csv", NULL);
    cr_assert(r->streams[0]->rate == 128 && r->streams[0]->samples == 512);
    cr_assert_str_eq(channels_of(r), "C3:eeg Cz:eeg C4:eeg ");
    r = read_text("sfreq,C3\n512,1\n512,2\n", NULL);
    cr_assert(r->streams[0]->rate == 512 && signal_count(r->streams[0], "") == 1);
}

Test(layouts, a_flag_blanks_invalid_rows) {
    const recording *r = read_case("unicorn_recorder.csv", "{\"rate\":250}");
    const stream *s = r->streams[0];
    size_t missing = 0;
    for (size_t i = 0; i < s->samples; i++)
        missing += isnan(s->values[i * s->channel_count]) != 0;
    cr_assert(signal_count(s, "") == 8 && s->samples == 600 && missing == 10);
    assert_contains(warnings_of(r), "10 rows as invalid");
    cr_assert_str_eq(values_of(read_text("valid,C3\n1,5\n0,6\n1,7\n", AT_10_HZ)), "1 5|0 nan|1 7|");
    cr_assert_str_eq(values_of(read_text("valid,C3\n1,5\n0,6\n2,7\n", AT_10_HZ)), "1 5|0 6|2 7|");
}

Test(layouts, opensignals_tells_sensors_from_pins) {
    const stream *s = read_case("opensignals.txt", NULL)->streams[0];
    cr_assert(signal_count(s, "counts") == 1 && s->rate == 1000 && stream_segment_end(s, 0) == 2000);
    const recording *r = read_text(
        "# OpenSignals Text File Format. Version 1\n"
        "# {\"b\": {\"position\": 1, \"sampling rate\": 100, \"column\": [\"nSeq\", \"DI\", \"CH3\"], \"sensor\": "
        "[\"LUX\"]}, \"a\": {\"position\": 0, \"sampling rate\": 100, \"column\": [\"nSeq\", \"O1\", \"CH1\", "
        "\"CH2\"], "
        "\"sensor\": [\"EEGBITREV\", \"RAW\"]}}\n# EndOfHeader\n0\t0\t1\t2\t0\t0\t3\t\n1\t0\t4\t5\t1\t0\t6\t\n",
        NULL);
    cr_assert_str_eq(channels_of(r), "O1:other CH1:eeg CH2:signal DI:marker CH3:other ");
    cr_assert_str_eq(values_of(r), "0 1 2 0 3|0 4 5 0 6|");
    assert_contains(refusal("# OpenSignals Text File Format\n# {\"a\": \n0\t1\n1\t2\n", NULL), "--format delimited");
}

Test(layouts, printed_lines_are_rows) {
    const recording *r = read_case("arduino_monitor.txt", NULL);
    cr_assert(r->event_count == 0 && r->streams[0]->samples == 1000 && r->streams[0]->channel_count == 1);
    const stream *s = read_case("python_lists.txt", AT_10_HZ)->streams[0];
    cr_assert(s->samples == 300 && s->channel_count == 4 && s->values[2] == -252);
    assert_contains(read_error(shared_path("cases/python_lists.txt"), NULL), "give --rate");

    static const char *const forms[] = {
        "(1, -2)\n(3.5, 4)\n(5, 6)",
        "[[ 1.  -2. ]\n [ 3.5  4. ]\n [ 5.   6. ]]\n",
        "['C3', 'C4']\n[1, -2]\n[3.5, 4]\n[5, 6]\n",
        "[np.float64(1.0), np.int64(-2)]\n[np.float64(3.5), np.int64(4)]\n[np.float64(5.0), np.int64(6)]\n",
        "Gain: 24\n\"[1, -2]\"\n\"[3.5, 4]\"\n\"[5, 6]\"\n",
        "EMG: 1, ECG: -2\nEMG: 3.5, ECG: 4\nEMG: 5, ECG: 6\n",
        "Gain: 24\nBoard: 2\nBits: 10\nPort: 3\nMode: 1\nC3,C4\n1,-2\n3.5,4\n5,6\n",
        "b'1,-2\\r\\n'\nb'3.5,4\\r\\n'\nb'5,6\\r\\n'\n",
        "10:00:00.000 -> 1,-2\r\n10:00:00.100 -> 3.5,4\r\n10:00:00.200 -> 5,6\r\n",
        "09:59:59.000 -> Ready\n10:00:00.000 -> 1 -2\n10:00:00.100 -> 3.5 4\n10:00:00.200 -> 5 6\n",
        "10:00:00.000 -> a:1,b:-2\n10:00:00.100 -> a:3.5,b:4\n10:00:00.200 -> a:5,b:6\n"};
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        r = read_text(forms[i], AT_10_HZ);
        cr_expect_str_eq(text_of("%s%s", values_of(r), events_of(r)), "1 -2|3.5 4|5 6|", "%zu", i);
    }
    cr_assert_str_eq(channels_of(read_text("emg:1,TRG:0\nemg:2,TRG:0\n", AT_10_HZ)), "emg:emg TRG:marker ");
    assert_contains(refusal("a:1,b:2\na:1,b:2\na:1,b:x\na:1,b:2\n", AT_10_HZ), "line 3, column 2");
}

Test(layouts, a_mu_of_an_east_asian_code_page_is_micro) {
    cr_assert_eq(signal_count(read_case("shift_jis_micro.edf", NULL)->streams[0], "uV"), 2);
    static const char *const units[] = {"\x83\xcaV", "\xa6\xccV", "\xa5\xecV", "\xa3gV"}; /* and GBK, EUC-KR, Big5 */
    for (size_t i = 0; i < COUNT_OF(units); i++)
        cr_expect(unit_microvolts(text_from_bytes(&test_memory, units[i], 3)) == 1, "%zu", i);
}

Test(layouts, a_heading_that_fits_no_row_is_blamed) {
    assert_contains(read_error(shared_path("cases/insight_comma_in_heading.csv"), "{\"rate\":128}"),
                    "the heading has 5 cells and every row has 4");
    assert_contains(refusal("C3,C4\n1,2,3\n4,5,6\n7,8,9\n", AT_10_HZ), "the heading has 2 cells and every row has 3");
    assert_contains(refusal("C3 (left, uV),C4,Cz,marker\n1,-2,3,0\n-4,5,6,0\n7,8,-9,0\n", AT_10_HZ),
                    "the heading has 5 cells");
    assert_contains(refusal("C3,C4\n1,2\n4\n7,8\n9,1\n", AT_10_HZ), "line 3 has 1 cell");
}
