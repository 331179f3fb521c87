/* What the reference cases cannot show about the cleaning and feature stages. All signals here are simulated. */
#include "core/base/random.h"
#include "tests/support/chain.h"

#include <math.h>

static const char *const scalp[] = {"Fp1", "Fp2", "T7", "C3", "C4", "O1"};

static batch noise(frame_kind kind, size_t count, size_t rows, size_t cols, double rate) {
    batch b = batch_new(kind, count, rows, cols, rate);
    batch_fill_noise(&b, rows + cols);
    b.shape.names = cols <= COUNT_OF(scalp) ? scalp : b.shape.names;
    return b;
}

static batch apply(const char *settings, const batch *in) {
    return chain_apply(text_of("{\"stage\":%s}", settings), in, 2);
}

static bci_status attempt(const char *settings, const batch *in) {
    stage *s;
    return chain_try(text_of("{\"stage\":%s}", settings), in, 2, &s);
}

static double rms_of(const batch *b, size_t channel, size_t from) {
    double sum = 0;
    for (size_t t = from; t < b->count; t++)
        sum += pow(b->values[t * b->shape.cols + channel], 2);
    return sqrt(sum / (double)(b->count - from));
}

/* These treat each channel by itself, and give [anything][channel]. */
static const char *const by_channel[] = {
    "\"band_power\",\"scale\":[\"relative\",\"db\"]",
    "\"fft_amplitude\"",
    "\"fft_amplitude\",\"bands\":[[4,8],[8,30]]",
    "\"spectral_entropy\"",
    "\"hjorth\"",
    "\"higuchi\"",
    "\"wavelet_energy\",\"scale\":[\"log\",\"relative\"]",
    "\"wavelet_denoise\",\"levels\":2",
    "\"taper\"",
    "\"centre\"",
    "\"log\"",
    "\"baseline\"",
    "\"minmax\"",
    "\"kalman\"",
    "\"differences\"",
    "\"smooth\",\"samples\":5",
    "\"lms\",\"frequency\":50",
    "\"lms\",\"frequency\":50,\"taps\":7",
    "\"reject_channels\",\"rms\":1",
    "\"statistics\",\"measures\":[\"log_variance\",\"skewness\",\"kurtosis\",\"rms\"]",
    "\"butterworth\",\"low\":5,\"high\":20",
    "\"notch\",\"frequency\":50",
};

Test(signal, flat_channels_stay_finite) {
    batch in = noise(KIND_WINDOW, 2, 128, 6, 128);
    for (size_t r = 0; r < 256; r++) {
        in.values[r * 6] = 0;
        in.values[r * 6 + 1] = 4200;
    }
    for (size_t i = 0; i < COUNT_OF(by_channel); i++) {
        batch out = apply(by_channel[i], &in);
        for (size_t v = 0; v < out.count * shape_size(&out.shape); v++)
            if (!isfinite(out.values[v]))
                cr_assert_fail("%s: value %zu is %g", by_channel[i], v, out.values[v]);
    }
}

Test(signal, a_channel_does_not_depend_on_its_neighbours_or_their_number) {
    batch alone = noise(KIND_WINDOW, 1, 128, 1, 128);
    for (size_t cols = 2; cols < 36; cols += 1 + cols / 8) {
        batch in = noise(KIND_WINDOW, 1, 128, cols, 128);
        for (size_t r = 0; r < 128; r++)
            in.values[r * cols + cols - 1] = alone.values[r];
        for (size_t i = 0; i < COUNT_OF(by_channel); i++) {
            batch wanted = apply(by_channel[i], &alone), got = apply(by_channel[i], &in);
            for (size_t v = 0; v < shape_size(&wanted.shape); v++)
                if (!(fabsf(got.values[v * cols + cols - 1] - wanted.values[v]) <=
                      1e-5 * (1 + fabsf(wanted.values[v]))))
                    cr_assert_fail("%s with %zu channels: value %zu", by_channel[i], cols, v);
        }
    }
}

Test(signal, a_gap_starts_afresh) {
    static const char *const stages[] = {"\"smooth\",\"samples\":7",
                                         "\"smooth\",\"samples\":7,\"exponential\":true",
                                         "\"kalman\"",
                                         "\"differences\"",
                                         "\"lms\",\"frequency\":60",
                                         "\"lms\",\"reference\":\"C3\"",
                                         "\"resample\",\"rate\":100",
                                         "\"resample\",\"rate\":600"};
    batch in = noise(KIND_SIGNAL, 2 * 101, 1, 6, 250);
    memcpy(in.values + 101 * 6, in.values, sizeof(float[101][6]));
    in.heads[101].first = true;
    for (size_t i = 0; i < COUNT_OF(stages); i++) {
        batch out = apply(stages[i], &in);
        size_t half = out.count / 2, size = half * out.shape.cols;
        cr_assert(!memcmp((void *)out.values, (void *)(out.values + size), size * sizeof(float)), "%s", stages[i]);
        for (size_t t = 0; t < out.count; t++)
            cr_assert(out.heads[t].first == (t % half == 0), "%s: frame %zu", stages[i], t);
    }
}

static void check_amplitudes(const char *spec, const batch *in, size_t at) {
    for (kernel_level level = 0; level <= kernel_level_best(); level++) {
        stage *s;
        if (chain_stage(json_of(spec), in, 2, level, &s) != BCI_OK)
            cr_assert_fail("%zu samples: %s", in->shape.rows, test_error.message);
        batch out = chain_run(s, in, 1);
        for (size_t v = 0; v < out.shape.cols; v++)
            if (!(fabsf(out.values[v] - (v == at ? 2.0F : 0)) < 1e-4))
                cr_assert_fail("%s of %zu samples gives %g at %zu", spec, in->shape.rows, out.values[v], v);
    }
}

/* chain_run asserts that nothing is allocated. A sinusoid checks the values. A few bins are summed; all of them go
 * through FFTW where the length suits it. */
Test(signal, every_length_is_transformed_without_allocating) {
    for (size_t rows = 2; rows <= 1100; rows++) {
        batch in = noise(KIND_WINDOW, 1, rows, 1, (double)rows);
        size_t cycles = rows < 3 ? 1 : 1 + rng_below(&(rng){rows}, (rows - 1) / 2);
        for (size_t t = 0; t < rows; t++)
            in.values[t] = (float)(7 + 2 * cos(2 * PI * (double)(cycles * t) / (double)rows + (rows > 2)));
        if (rows % 2 == 0 || rows < 200)
            check_amplitudes("{\"stage\":\"fft_amplitude\"}", &in, cycles - 1);
        for (size_t t = 0; t < rows; t++)
            in.values[t] = (float)(7 + 2 * cos(2 * PI * (double)(3 * t) / (double)rows + 1));
        if (rows >= 8)
            check_amplitudes("{\"stage\":\"fft_amplitude\",\"bands\":[[3,4],[1,3]]}", &in, 0);
    }
}

Test(signal, bad_settings_are_refused_by_name) {
    static const char *const refusals[][2] = {
        {"\"fft_amplitude\",\"bands\":[[40,70]]", "Nyquist"},
        {"\"fft_amplitude\",\"bands\":[[1,2]]", "falls between"},
        {"\"bin\"", "a bin of 1 to 16"},
        {"\"bin\",\"samples\":17", "a bin of 1 to 16"},
        {"\"bin\",\"samples\":2,\"seconds\":1", "not both"},
        {"\"crop\",\"skip_samples\":16", "needs 17 samples"},
        {"\"crop\",\"skip_samples\":4,\"seconds\":0.2", "needs 24 samples"},
        {"\"centre\",\"seconds\":1", "shorten it"},
        {"\"smooth\"", "no length"},
        {"\"statistics\",\"measures\":[\"rsm\"]", "rms"},
        {"\"statistics\",\"parts\":17", "17 parts"},
        {"\"minmax\",\"groups\":[2,2]", "adds up to 4"},
        {"\"minmax\",\"groups\":[2.5,3.5]", "whole numbers"},
        {"\"lms\"", "either"},
        {"\"lms\",\"frequency\":10,\"reference\":\"C3\"", "either"},
        {"\"lms\",\"frequency\":50", "Nyquist"},
        {"\"lms\",\"frequency\":10,\"taps\":1", "phase"},
        {"\"lms\",\"reference\":\"EOG\"", "no channel \"EOG\""},
        {"\"blink\",\"channel\":\"Fp1\",\"threshold\":0", "cannot be 0"},
        {"\"reject_channels\"", "no limit"},
        {"\"wavelet_energy\"", "need 112 samples"},
        {"\"wavelet_denoise\",\"levels\":2", "need 28 samples"},
        {"\"higuchi\"", "need 20 samples"},
        {"\"ica\"", "record more"},
        {"\"csd\",\"h\":\"h.csv\"", "go together"},
    };
    batch in = noise(KIND_WINDOW, 2, 16, 6, 100);
    for (size_t i = 0; i < COUNT_OF(refusals); i++)
        assert_fails(attempt(refusals[i][0], &in), refusals[i][1]);
    batch single = noise(KIND_SIGNAL, 99, 1, 1, 250), unplaced = noise(KIND_SIGNAL, 2, 1, 8, 250);
    assert_fails(attempt("\"common_average\"", &single), "single channel");
    assert_fails(attempt("\"resample\",\"rate\":100.001", &single), "no ratio");
    assert_fails(attempt("\"csd\"", &unplaced), "\"ch1\" is no 10-20");
}

static const char *with_files(const char *g, const char *h) {
    return text_of("\"csd\",\"smoothing\":0,\"g\":\"%s\",\"h\":\"%s\"", scratch_text("g.csv", g),
                   scratch_text("h.csv", h));
}

/* With G = 2 I the weights are half of the potentials less their mean. */
Test(signal, csd_takes_the_users_matrices) {
    const char *g = "2,0,0\n0,2,0\n0,0,2\n";
    batch in = noise(KIND_SIGNAL, 1, 1, 3, 250);
    memcpy(in.values, (float[]){1, 3, 8}, sizeof(float[3]));
    batch out = apply(with_files(g, ",Fp1,Fp2,T7\nFp1,2,0,0\nFp2,0,4,2\nT7,0,0,6\n"), &in);
    for (size_t c = 0; c < 3; c++)
        cr_assert_float_eq(out.values[c], ((float[]){-3, 2, 12})[c], 1e-5);
    assert_fails(attempt(with_files(g, "Fp2,Fp1,T7\n2,0,0\n0,2,0\n0,0,2\n"), &in), "order them alike");
    assert_fails(attempt(with_files(g, "2,0,0\n0,2,0\n"), &in), "h.csv: it has 2 rows");
    assert_fails(attempt(with_files("2,0\n0,2\n", g), &in), "g.csv: line 1 has 2 values");
    assert_fails(attempt(with_files("2,0,0\n0,x,0\n0,0,2\n", g), &in), "line 2");
    assert_fails(attempt(with_files("1,1,1\n1,1,1\n1,1,1\n", g), &in), "not positive definite");
}

Test(signal, resampling_keeps_an_offset_flat_and_lags_by_its_delay) {
    batch in = batch_new(KIND_SIGNAL, 500, 1, 3, 250);
    for (size_t t = 0; t < in.count; t++)
        memcpy(in.values + 3 * t,
               (float[]){30000, (float)sin(2 * PI * 9 * in.heads[t].time), (float)sin(2 * PI * 110 * in.heads[t].time)},
               sizeof(float[3]));
    stage *s;
    assert_ok(chain_try("{\"stage\":\"resample\",\"rate\":160}", &in, 2, &s));
    batch out = chain_run(s, &in, 1);
    cr_assert(out.count == 320 && out.shape.rate == 160);
    for (size_t t = 30; t < out.count; t++) {
        cr_assert_float_eq(out.values[3 * t], 30000, 0.02);
        cr_assert_float_eq(out.values[3 * t + 1], sin(2 * PI * 9 * ((double)t / 160 - s->delay)), 0.003);
    }
    cr_assert(rms_of(&out, 2, 30) < 0.003, "110 Hz was aliased");
}

Test(signal, a_moving_average_forgets_a_huge_value) {
    batch in = noise(KIND_SIGNAL, 30, 1, 1, 250);
    in.values[3] = 1e30F;
    cr_assert_float_eq(apply("\"smooth\",\"samples\":2", &in).values[29], (in.values[28] + in.values[29]) / 2, 1e-6);
}

Test(signal, lms_cancels_the_mains_and_keeps_the_rest) {
    batch in = batch_new(KIND_SIGNAL, 5000, 1, 1, 256);
    for (size_t t = 0; t < in.count; t++)
        in.values[t] =
            (float)(40 * sin(2 * PI * 50 * in.heads[t].time + 1) + sqrt(2) * sin(2 * PI * 10 * in.heads[t].time));
    batch out = apply("\"lms\",\"frequency\":50", &in);
    cr_assert_float_eq(rms_of(&out, 0, 4000), 1, 0.02);
}

static double bump(double time, double at) {
    return exp(-pow((time - at) / 0.08, 2));
}

Test(signal, blinks_are_told_from_steps_spikes_and_drift) {
    static const double blinks[] = {1, 3, 3.4, 3.8, 12, 12.5}; /* single; triple; double */
    for (int sign = -1; sign <= 1; sign += 2) {
        batch in = noise(KIND_SIGNAL, 14 * 250, 1, 1, 250);
        for (size_t t = 0; t < in.count; t++) {
            double time = in.heads[t].time, swing = 30 * time + 300 * (time > 6 && time < 8) + 600 * (t == 2500);
            for (size_t i = 0; i < COUNT_OF(blinks); i++)
                swing += 170 * bump(time, blinks[i]);
            in.values[t] = (float)(-20000 + 15 * in.values[t] + sign * swing);
        }
        batch out = apply(text_of("\"blink\",\"channel\":\"fp1\",\"threshold\":%d", 75 * sign), &in);
        size_t found = 0;
        for (size_t t = 0; t < out.count; t++) {
            if (out.values[2 * t] == 0 && out.values[2 * t + 1] == 0)
                continue;
            cr_assert(found < COUNT_OF(blinks) && fabs(out.heads[t].time - blinks[found] - 0.1) < 0.1, "at %g s",
                      out.heads[t].time);
            cr_assert(out.values[2 * t + 1] == (found == 2 || found == 5));
            found++;
        }
        cr_assert(found == COUNT_OF(blinks));
    }
}

/* Blinks, a muscle under T7 and two rhythms, each times its gain. C4 repeats C3, so the rank is at most 4 of 6. */
static batch head_of(double eye, double muscle) {
    static const double patterns[4][6] = {{1, 0.9, 0.2, 0.1, 0.1, 0},
                                          {0.1, 0, 1, 0.1, 0.1, 0.1},
                                          {0.1, 0.2, 0.3, 0.5, 0.5, 1},
                                          {0.3, 0.2, 0.4, 1, 1, 0.3}};
    batch b = noise(KIND_SIGNAL, 4000, 1, 6, 128);
    for (size_t t = 0; t < b.count; t++) {
        float *row = b.values + 6 * t;
        double time = b.heads[t].time;
        const double sources[] = {eye * 150 * bump(fmod(time, 2.3), 1), muscle * 20 * row[0] * row[1],
                                  20 * sin(2 * PI * 10 * time), 15 * sin(2 * PI * 17 * time)};
        for (size_t c = 0; c < 6; c++) {
            row[c] = 0;
            for (size_t i = 0; i < 4; i++)
                row[c] += (float)(sources[i] * patterns[i][c]);
        }
    }
    return b;
}

static void assert_near(batch got, const batch *wanted) {
    for (size_t i = 0; i < 6 * got.count; i++)
        got.values[i] -= wanted->values[i];
    for (size_t c = 0; c < 6; c++)
        cr_assert(rms_of(&got, c, 0) < 1.5, "%s is off by %g", scalp[c], rms_of(&got, c, 0));
}

Test(signal, ica_removes_just_what_is_asked_for) {
    batch all = head_of(1, 1), brain = head_of(0, 0), with_muscle = head_of(0, 1), with_eye = head_of(1, 0);
    assert_near(apply("\"ica\"", &all), &brain);
    assert_near(apply("\"ica\",\"remove\":\"eye\"", &all), &with_muscle);
    assert_near(apply("\"ica\",\"remove\":\"muscle\"", &all), &with_eye);
    assert_near(apply("\"ica\"", &brain), &brain);
    all.shape.names = NULL;
    assert_near(apply("\"ica\"", &all), &brain);
    batch flat = batch_new(KIND_SIGNAL, 500, 1, 6, 128);
    assert_near(apply("\"ica\"", &flat), &flat);
}

Test(signal, ica_is_not_misled_by_a_few_garbled_samples) {
    batch garbled = head_of(1, 1), all = head_of(1, 1), brain = head_of(0, 0);
    rng random = {1};
    for (size_t i = 0; i < 48; i++)
        garbled.values[6000 + i] = (float)(5000 * rng_normal(&random));
    stage *s;
    assert_ok(chain_try("{\"stage\":\"ica\"}", &garbled, 2, &s));
    assert_near(chain_run(s, &all, all.count), &brain);
}

static void keep_warning(void *context, const char *text) {
    *(const char **)context = text_of("%s", text);
}

Test(signal, ica_that_does_not_converge_warns_and_passes_the_signal_on) {
    batch in = head_of(1, 1);
    const float **x = ARENA_NEW(&test_memory, const float *, in.count);
    for (size_t t = 0; t < in.count; t++)
        x[t] = in.values + 6 * t;
    stage *s;
    const char *warning = "";
    assert_ok(
        stage_new(stage_type_named("ica"), json_of("{\"iterations\":1}"), &in.shape, 1, NULL, 0, &s, &test_error));
    const fit_job job = {s, &test_memory, in.count, 6, x, .watcher = {.warn = keep_warning, .context = &warning}};
    assert_ok(fit_stage(fitter_of(s->type), &job, &test_error));
    assert_contains(warning, "did not converge");
    batch out = chain_run(s, &in, in.count);
    for (size_t i = 0; i < 6 * in.count; i++)
        if (out.values[i] != in.values[i])
            cr_assert_fail("value %zu changed", i);
    stage_free(s);
}

/* Real EEG. Closed eyes against a task is an easy contrast; this shows that the shorthands work, not what they are
 * worth. */
Test(signal, the_shorthands_clean_and_describe_a_real_recording) {
    scratch_text("eyes.json",
                 "{\"dataset\":\"eeg-epoc-workload\",\"classes\":[\"1-Back\",\"Idle\"],\"select\":{\"run\":[\"1-Back\","
                 "\"Idle\"]},"
                 "\"split\":{\"by\":\"time\",\"folds\":2},\"audit\":false,\"pipelines\":[{\"name\":\"all\",\"stages\":["
                 "{\"stage\":\"channels\",\"names\":[\"AF3\",\"AF4\",\"F7\",\"F8\",\"T7\",\"P8\",\"O1\",\"O2\"]},"
                 "{\"stage\":\"clean_eeg\",\"mains\":50,\"seconds\":0.875},\"eeg_features\",\"zscore\",{\"stage\":"
                 "\"lda\",\"shrinkage\":0.3}]}]}");
    shell_ok("bci run eyes.json --data %s --subject S01 --jobs 1 --out out", real_data("eeg-epoc-workload"));
    const char *report = content_of(scratch_path("out/report.json"), NULL);
    cr_assert(settings_number(settings_get(json_of(report), "pipelines")->child, "auc") > 0.9);
}
