/* What is no measurement, or is marked bad, never reaches a decoder. */
#include "core/base/buffer.h"
#include "core/base/random.h"
#include "core/signal/channel_kind.h"
#include "tests/toolkit/data/formats/expected.h"

#include <math.h>

Test(channels, a_name_for_bookkeeping_beats_any_declared_type) {
    static const char *const cases[][2] = {
        {"TRG", "marker"},        {"Trig1", "marker"},          {"STI014", "marker"},
        {"STI 014", "marker"},    {"TTL_in", "marker"},         {"HardwareMarker", "marker"},
        {"Markers", "marker"},    {"StimulusCode", "marker"},   {"EEG TRG", "marker"},
        {"DIN2", "marker"},       {"Timestamp", "time"},        {"LSLTime", "time"},
        {"Counter", "counter"},   {"SampleCounter", "counter"}, {"nSeq", "counter"},
        {"Sub Frame", "counter"}, {"Interpolate", "quality"},   {"Validation Indicator", "quality"},
        {"C3_flag", "quality"},   {"label", "other"},           {"ClassID", "other"},
        {"condition", "other"},   {"Sampling Rate", "other"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        for (channel_kind declared = CHANNEL_SIGNAL; declared <= CHANNEL_ECG; declared++) {
            cr_expect_str_eq(channel_kind_name(channel_kind_decide(cases[i][0], declared)), cases[i][1], "%s",
                             cases[i][0]);
            cr_expect_str_eq(channel_kind_name(channel_kind_checked(cases[i][0], declared)), cases[i][1], "%s",
                             cases[i][0]);
        }
    static const char *const muscles[] = {"Triceps", "ExtensorIndex", "index", "EMG trigger finger",
                                          "FCz",     "Right AUX"};
    for (size_t i = 0; i < COUNT_OF(muscles); i++)
        cr_expect_eq(channel_kind_decide(muscles[i], CHANNEL_EMG), CHANNEL_EMG, "%s", muscles[i]);
}

typedef enum pattern { COUNT, WRAP, CLOCK, UNIX, CLASSES, CODES, FLAT, RAILS, SLOW, COARSE, SPIKES, PATTERNS } pattern;

static double value_of(pattern p, int i, rng *random) {
    switch (p) {
    case COUNT:
        return 1000 + i;
    case WRAP:
        return 2 * i % 256;
    case CLOCK:
        return i / 250.0;
    case UNIX:
        return 1.7e9 + i / 4.0;
    case CLASSES:
        return 1 + i / 250 % 3;
    case CODES:
        return i % 25 == 9 ? (double)(1 + rng_below(random, 60)) : 0;
    case RAILS:
        return i / 300 % 2 ? 187500 : -187500;
    case SLOW:
        return 50 * sin(i / 400.0);
    case COARSE:
        return (double)rng_below(random, 3) - 1;
    case SPIKES:
        return i % 400 < 60 && i > 60 ? (double)rng_below(random, 99) - 49 : 0;
    default:
        return 5;
    }
}

Test(channels, values_tell_what_a_name_hides) {
    buffer b = {0};
    rng random = {1};
    for (int i = 0; i < 2000; i++) {
        buffer_add(&b, &(float){(float)rng_below(&random, 1000) / 10}, sizeof(float));
        for (pattern p = 0; p < PATTERNS; p++)
            buffer_add(&b, &(float){(float)value_of(p, i, &random)}, sizeof(float));
    }
    const recording *r =
        read_ok(scratch_bytes("all.dat", b.data, b.size),
                "{\"type\":\"float32\",\"channels\":12,\"rate\":250,\"kind\":\"eeg\",\"unit\":\"uV\"}");
    buffer_free(&b);
    cr_assert_str_eq(channels_of(r), "ch1:eeg ch2:counter ch3:counter ch4:time ch5:time ch6:marker ch7:marker ch8:eeg "
                                     "ch9:eeg ch10:eeg ch11:eeg ch12:eeg ");
    assert_contains(warnings_of(r), "\"ch6\" rests on a few levels");
}

/* The names of the channels that the model in `folder` takes, as in "C3 C4 ". */
static const char *model_channels(const char *folder) {
    const cJSON *info = json_of(shell_ok("bci info %s/models/*/*.bci --json", folder)), *each;
    const cJSON *channels = cJSON_GetObjectItem(cJSON_GetObjectItem(info, "streams")->child, "channels");
    const char *names = "";
    cJSON_ArrayForEach(each, channels) names = text_of("%s%s ", names, settings_text(each, "name"));
    return names;
}

/* Trains a small decoder, and returns its balanced accuracy. */
static double train(const char *data, const char *input, const char *folder) {
    scratch_text("e.json", text_of("{\"version\":1,\"dataset\":\"%s\",\"split\":{\"by\":\"trial\"},\"pipelines\":[{"
                                   "\"name\":\"p\",\"stages\":[{\"stage\":\"input\"%s},{\"stage\":\"window\","
                                   "\"seconds\":0.5,\"step\":0.25},\"hjorth\",\"lda\"]}]}",
                                   data, input));
    shell_ok("bci run e.json --dataset '%s' -o %s --no-audit --jobs 1", data, folder);
    const cJSON *report = json_of(content_of(scratch_path(text_of("%s/report.json", folder)), NULL));
    return settings_number(cJSON_GetObjectItem(report, "pipelines")->child, "balanced_accuracy");
}

Test(channels, a_trigger_that_is_declared_as_eeg_changes_no_score) {
    double with = train(shared_path("cases/noise_with_trg.xdf"), "", "with");
    cr_assert_str_eq(model_channels("with"), "C3 C4 ");
    cr_assert_eq(with, train(shared_path("cases/noise_without_trg.xdf"), "", "without"));
}

Test(channels, a_bad_channel_stays_out_of_training_through_every_format) {
    const char *bids = shared_path("cases/bids_bad_channel");
    cr_assert_lt(train(bids, "", "bids"), 0.7);
    cr_assert_str_eq(model_channels("bids"), "C3 Cz C4 ");
    assert_contains(content_of(scratch_path("bids/report.json"), NULL), "as bad, so training leaves it out");
    shell_ok("bci ingest '%s' -o data.h5", bids);
    train("data.h5", "", "ingested");
    cr_assert_str_eq(model_channels("ingested"), "C3 Cz C4 ");
    static const char *const names[] = {"out.xdf", "out.edf", "out.csv"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        shell_ok("bci export data.h5 -o %s", names[i]);
        const channel *c = read_ok(scratch_path(names[i]), NULL)->streams[0]->channels;
        cr_assert(!c[0].bad && !c[1].bad && !c[2].bad && c[3].bad && strcmp(c[3].name, "Pz") == 0, "%s", names[i]);
    }
    assert_contains(shell("bci export data.h5 -o out.npy").err, "--bad-channels ch4");
    train("data.h5", ",\"channels\":[\"C3\",\"Pz\"]", "named");
    cr_assert_str_eq(model_channels("named"), "C3 Pz ");
}

Test(channels, one_that_is_bad_in_a_later_run_is_left_out_of_all) {
    shell_ok("bci simulate imagery -o data --subjects 1 --runs 2 --trials 6 --channels C3,Cz,C4 && "
             "bci export data/S01/run2.xdf --bad-channels cz -o marked.xdf && mv marked.xdf data/S01/run2.xdf");
    train("data", "", "out");
    cr_assert_str_eq(model_channels("out"), "C3 C4 ");
    shell_ok("bci ingest data -o data.h5 && bci ingest data.h5 --bad-channels C3,C4 -o worse.h5");
    assert_contains(shell("bci auto worse.h5").err, "is marked bad or is no signal");
    assert_contains(shell("bci info data/S01/run1.xdf --bad-channels C5").err, "no channel \"C5\"");
}

Test(channels, the_version_2_sample_has_its_bad_channel) {
    shell_ok("bci export '%s' --recording S1/run2.dat -o run.xdf", source_path("tests/samples/dataset-v2.h5"));
    const channel *c = read_ok(scratch_path("run.xdf"), NULL)->streams[0]->channels;
    cr_assert(!c[0].bad && c[1].bad);
}

/* Before triggers were told by such names, a model took this one for a voltage. */
Test(channels, a_model_that_was_trained_on_a_trigger_still_runs) {
    buffer table = {0}, samples = {0};
    rng random = {2};
    buffer_text(&table, "time (s),C3 (uV),TRG (uV),label\n");
    for (int i = 0; i < 2400; i++) {
        int label = i / 200 % 2;
        const float row[] = {(float)rng_below(&random, 100), (float)(i % 20 == 0 ? 1 + 40 * label : 0)};
        buffer_format(&table, "%g,%g,%g,%c\n", i / 100.0, row[0], row[1], 'a' + label);
        buffer_add(&samples, row, sizeof row);
    }
    scratch_text("a.csv", table.data);
    scratch_bytes("a.eeg", samples.data, samples.size);
    buffer_free(&table);
    buffer_free(&samples);
    const char *header =
        scratch_text("a.vhdr", "Brain Vision Data Exchange Header File\n[Common Infos]\nDataFile=a.eeg\n"
                               "NumberOfChannels=2\nSamplingInterval=10000\n[Binary Infos]\n"
                               "BinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\nCh1=C3\nCh2=TRG\n");
    cr_assert_str_eq(read_ok(header, NULL)->streams[0]->channels[1].unit, "");
    train("a.csv", ",\"channels\":[\"C3\",\"TRG\"]", "out");
    const char *lines = shell_ok("bci predict out/models/p/*.bci a.vhdr");
    assert_contains(lines, "\"b\"");
    cr_assert_str_eq(lines, shell_ok("bci export a.vhdr -o a.xdf && bci-runtime out/models/p/*.bci --source "
                                     "replay:a.xdf --speed max --sink jsonl"));
}

/* 24 trials of 2 s in a random order. The third channel adds `step` for each class, times an effort that varies. */
static const char *audit_of(const char *heading, double step, double effort_spread, const char *pipeline) {
    buffer table = {0};
    rng random = {3};
    buffer_format(&table, "time (s),%s,label\n", heading);
    for (int trial = 0; trial < 24; trial++) {
        int label = (int)rng_below(&random, 2);
        double level = step * (1 + label) * (1 + effort_spread * rng_normal(&random));
        for (int i = 0; i < 250; i++)
            buffer_format(&table, "%g,%.2f,%.2f,%.2f,%s\n", trial * 2.5 + i / 100.0, 10 * rng_normal(&random),
                          10 * rng_normal(&random), 10 * rng_normal(&random) + (i >= 50) * level,
                          i < 50  ? ""
                          : label ? "a"
                                  : "b");
    }
    scratch_text("a.csv", table.data);
    buffer_free(&table);
    scratch_text("e.json", text_of("{\"version\":1,\"dataset\":\"a.csv\",\"pipelines\":[{\"name\":\"p\",\"stages\":[%s"
                                   "{\"stage\":\"window\",\"seconds\":1,\"step\":1},\"statistics\",\"lda\"]}]}",
                                   pipeline));
    shell_ok("bci run e.json --dataset a.csv -o out --jobs 1 --fresh");
    return content_of(scratch_path("out/report.json"), NULL);
}

Test(channels, the_audit_names_one_that_steps_with_the_label) {
    const char *report = audit_of("C3,C4,Pz", 15, 0, "");
    assert_contains(report, "The level of one channel (Pz) alone predicts the label");
    assert_contains(report, "the shortcut \\\"channel\\\"");
    report = audit_of("C3,C4,Pz", 15, 0, "{\"stage\":\"input\",\"channels\":[\"C3\",\"C4\"]},");
    const cJSON *entry, *audit = cJSON_GetObjectItem(json_of(report), "audit");
    entry = cJSON_GetArrayItem(audit, cJSON_GetArraySize(audit) - 1);
    cr_assert(settings_is(entry, "name", "channel") && !settings_get(entry, "unfiltered_pipelines")->child);
    assert_contains(audit_of("EMG1,EMG2,EMG3", 200, 0, ""), "one channel (EMG3)");
    cr_assert_null(strstr(audit_of("EMG1,EMG2,EMG3", 200, 0.1, ""), "one channel"));
    cr_assert_null(strstr(audit_of("C3,C4,Pz", 0, 0, ""), "one channel"));
}
