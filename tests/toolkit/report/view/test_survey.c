#include "core/base/random.h"
#include "tests/toolkit/data/formats/expected.h"
#include "toolkit/data/inspect/survey.h"
#include "toolkit/data/inspect/traces.h"

#include <math.h>

enum { RATE = 250, SAMPLES = 40 * RATE, CHANNELS = 10, LOST = 100 };

/* Channels 0 to 4 are sound; LOST samples are missing after the first half. */
static recording *troubled(double mains, uint64_t seed) {
    recording *r;
    stream *s;
    assert_ok(recording_new("troubled", &r, &test_error));
    assert_ok(recording_add_stream(r, "eeg", RATE, CHANNELS, &s, &test_error));
    for (size_t c = 0; c < CHANNELS; c++)
        assert_ok(recording_set_channel(r, s, c, NULL, "uV", CHANNEL_EEG, &test_error));
    rng random = {seed};
    bci_status status = BCI_OK;
    for (size_t i = 0; i < SAMPLES && status == BCI_OK; i++) {
        size_t at = i < SAMPLES / 2 ? i : i + LOST;
        double hum = sin(2 * PI * mains * (double)at / RATE);
        float v[CHANNELS];
        for (size_t c = 0; c < CHANNELS; c++)
            v[c] = (float)(10 * rng_normal(&random) + 5 * hum);
        v[0] += 20000;
        v[1] += i == 7777 ? 900 : 0;
        v[5] = 0;
        v[6] = i < SAMPLES / 4 ? -187500 : v[6];
        v[7] *= 8;
        v[8] += (float)(300 * hum);
        v[9] = NAN;
        status = stream_append_regular(s, v, 0, at, 1, &test_error);
    }
    assert_ok(status);
    assert_ok(recording_finish(r, &test_error));
    return r;
}

static survey survey_of(const recording *r) {
    survey v;
    assert_ok(survey_stream(&test_memory, r->streams[0], &v, &test_error));
    return v;
}

Test(survey, finds_each_planted_fault_and_no_other) {
    const channel_fault planted[CHANNELS] = {[5] = FAULT_FLAT, FAULT_RAILED, FAULT_NOISY, FAULT_HUM, FAULT_EMPTY};
    for (uint64_t seed = 0; seed < 6; seed++) {
        double mains = (double[]){0, 50, 60}[seed % 3];
        recording *r = troubled(mains, seed);
        survey v = survey_of(r);
        for (size_t c = 0; c < CHANNELS; c++)
            cr_assert(v.channels[c].fault == (c == 8 && mains == 0 ? FAULT_NONE : planted[c]), "channel %zu", c);
        cr_assert(v.mains == mains && v.gaps == 1 && v.lost == LOST && v.channels[9].missing == SAMPLES);
        cr_assert_float_eq(v.longest_gap, (double)LOST / RATE, 1e-9);
        cr_assert_float_eq(v.measured_rate, RATE, 1e-6);
        cr_assert_float_eq(v.offset, 20000, 1);
        cr_assert_float_eq(v.channels[6].share, 0.25, 0.01);
        cr_assert_float_eq(v.channels[0].deviation, sqrt(100 + (mains ? 12.5 : 0)), 0.3);
        recording_free(r);
    }
}

Test(survey, the_spectrum_has_the_power_of_white_noise_and_of_a_sine) {
    recording *r = troubled(50, 1);
    survey v = survey_of(r);
    cr_assert_float_eq(spectrum_density(&v.spectrum, 0, 5, 45), 100 / (RATE / 2.0), 0.05);
    cr_assert_float_eq(spectrum_density(&v.spectrum, 8, 0, RATE) * RATE / 2 / (305 * 305 / 2.0 + 100), 1, 0.01);
    recording_free(r);
}

Test(survey, knows_real_recordings) {
    survey v = survey_of(read_ok(shared_path("formats/openbci_gui/cyton_v5.txt"), NULL));
    cr_assert(v.mains == 50);
    recording *r = read_ok(text_of("%s/mi-physionet/S001/S001R04.edf", real_data("mi-physionet")), NULL);
    v = survey_of(r);
    cr_assert(v.mains == 60 && v.gaps == 0 && v.offset == 0); /* recorded in the United States */
    for (size_t c = 0; c < r->streams[0]->channel_count; c++)
        cr_assert(v.channels[c].fault == FAULT_NONE);
}

Test(traces, keep_a_one_sample_spike_and_show_the_gap_at_any_zoom) {
    recording *r = troubled(50, 1);
    const double ranges[][2] = {{0, 40.4}, {19.9, 32}, {19.9, 21}, {20.1, 20.2}, {31, 32}};
    for (size_t i = 0; i < COUNT_OF(ranges); i++) {
        trace_request q = {r->streams[0], (size_t[]){1}, 1, ranges[i][0], ranges[i][1]};
        traces t;
        assert_ok(traces_take(&test_memory, &q, &t, &test_error));
        double peak = 0, gap_seconds = 0, spike = (7777.0 + LOST) / RATE, column = (q.to - q.from) / TRACE_COLUMNS;
        for (size_t point = 0; point < t.points; point++) {
            peak = fmax(peak, t.high[point]);
            cr_assert(isnan(t.high[point]) || t.times[point] < 20 + column || t.times[point] > 20.4 - column);
        }
        for (size_t c = 0; c < TRACE_COLUMNS; c++)
            gap_seconds += t.gaps[c] ? column : 0;
        cr_assert((peak == r->streams[0]->values[7777 * CHANNELS + 1]) == (q.from < spike && spike < q.to));
        cr_assert_float_eq(gap_seconds, fmax(0, fmin(q.to, 20.4) - fmax(q.from, 20)), 2 * column + 1.0 / RATE);
    }
    recording_free(r);
}

Test(traces, the_filters_take_out_offset_and_hum_and_leave_the_rest) {
    recording *r = troubled(60, 1);
    trace_request q = {r->streams[0], (size_t[]){0, 8}, 2, 5, 15, 0.5, 60};
    traces t;
    assert_ok(traces_take(&test_memory, &q, &t, &test_error));
    for (size_t c = 0; c < 2; c++) {
        double squares = 0;
        for (size_t i = 0; i < t.points; i++)
            squares += t.low[c * t.points + i] * t.low[c * t.points + i];
        cr_assert_float_eq(sqrt(squares / (double)t.points), 10, 1);
    }
    recording_free(r);
}
