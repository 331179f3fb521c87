#include "core/base/random.h"
#include "tests/toolkit/data/made_up.h"
#include "toolkit/data/dataset/dataset.h"

#include <bci/dataset.h>
#include <hdf5.h>
#include <math.h>

/* Any bits as values, with gaps, and arrival stamps in every second stream. */
static void add_random_stream(recording *r, rng *random, size_t samples) {
    stream *s;
    size_t channels = 1 + rng_below(random, 9);
    assert_ok(recording_add_stream(r, text_of("strøm %zu", r->stream_count), 1 + 999 * rng_uniform(random), channels,
                                   &s, &test_error));
    assert_ok(recording_set_channel(r, s, 0, "Fp1 µ", "uV", (channel_kind)rng_below(random, CHANNEL_KIND_COUNT),
                                    &test_error));
    double time = 1e9 + rng_uniform(random);
    for (size_t i = 0; i < samples; i++) {
        uint64_t bits[5];
        float values[10];
        for (size_t k = 0; k < COUNT_OF(bits); k++)
            bits[k] = rng_next(random);
        memcpy(values, bits, sizeof values);
        time += (rng_below(random, 100) ? 1 : 7) / s->rate;
        assert_ok(stream_append(s, values, &time, r->stream_count % 2 ? &(double){time + 0.01} : NULL, 1, &test_error));
    }
}

static recording *random_recording(uint64_t seed, size_t most) {
    rng random = {seed};
    recording *r;
    assert_ok(recording_new("made up", &r, &test_error));
    r->format = "test";
    r->unix_start = seed % 2 ? 5 : NAN;
    for (size_t i = 0; i < seed % 4; i++)
        add_random_stream(r, &random, i == 2 ? 0 : most / 2 + rng_below(&random, most / 2));
    for (size_t i = rng_below(&random, most / 4); i > 0; i--)
        assert_ok(recording_add_event(r, 1e9 + rng_normal(&random), i % 3 ? rng_uniform(&random) : NAN,
                                      i % 5 ? text_of("läbel %zu", i) : "", &test_error));
    assert_ok(recording_set_tag(r, "subject", text_of("s%zu", (size_t)seed), &test_error));
    if (seed % 3)
        assert_ok(recording_warn(r, &test_error, "100 %% made up"));
    assert_ok(recording_finish(r, &test_error));
    return r;
}

static bool same_bits(const void *a, const void *b, size_t size) {
    return size == 0 || (a && b ? memcmp(a, b, size) == 0 : a == b);
}

static bool same_stream(const stream *a, const stream *b) {
    bool same = strcmp(a->name, b->name) == 0 && a->rate == b->rate && a->samples == b->samples &&
                a->channel_count == b->channel_count &&
                same_bits(a->values, b->values, 4 * a->samples * a->channel_count) &&
                same_bits(a->times, b->times, 8 * a->samples) && same_bits(a->arrivals, b->arrivals, 8 * a->samples);
    for (size_t c = 0; same && c < a->channel_count; c++)
        same = strcmp(a->channels[c].name, b->channels[c].name) == 0 &&
               strcmp(a->channels[c].unit, b->channels[c].unit) == 0 && a->channels[c].kind == b->channels[c].kind;
    return same;
}

static bool same_recording(const recording *a, const recording *b) {
    bool same = a->stream_count == b->stream_count && a->event_count == b->event_count && a->origin == b->origin &&
                same_bits(&a->unix_start, &b->unix_start, 8) && strcmp(a->format, b->format) == 0 &&
                a->warning_count == b->warning_count &&
                (!a->warning_count || strcmp(a->warnings[0], b->warnings[0]) == 0) && b->tag_count == 1 &&
                strcmp(a->tags[0].value, b->tags[0].value) == 0;
    for (size_t i = 0; same && i < a->stream_count; i++)
        same = same_stream(a->streams[i], b->streams[i]);
    for (size_t i = 0; same && i < a->event_count; i++)
        same = same_bits(&a->events[i], &b->events[i], 16) && strcmp(a->events[i].label, b->events[i].label) == 0;
    return same;
}

static const char *write_set(const char *name, recording *const *all, size_t count) {
    dataset_writer w;
    assert_ok(dataset_create(scratch_path(name), "Ann", "CC0", &w, &test_error));
    for (size_t i = 0; i < count; i++)
        assert_ok(dataset_add(&w, all[i], text_of("r%zu", i), "00ff", &test_error));
    assert_ok(dataset_finish(&w, BCI_OK, &test_error));
    return scratch_path(name);
}

Test(dataset, reads_back_bit_for_bit) {
    recording *all[12], *back;
    for (size_t i = 0; i < COUNT_OF(all); i++)
        all[i] = random_recording(i, i < 4 ? 50000 : 40);
    dataset *set;
    assert_ok(dataset_open(write_set("a.h5", all, COUNT_OF(all)), &set, &test_error));
    cr_assert_eq(set->count, COUNT_OF(all));
    cr_assert_str_eq(text_of("%s %s %s %s", set->credit, set->licence, set->entries[11].name, set->entries[11].sha256),
                     "Ann CC0 r11 00ff");
    for (size_t i = 0; i < COUNT_OF(all); i++) {
        assert_ok(dataset_load(set, i, &back, &test_error));
        cr_assert(same_recording(all[i], back), "recording %zu", i);
        recording_free(back);
        recording_free(all[i]);
    }
    dataset_close(set);
}

/* HDF5 checks our own sum when it reads; these are the values at which ones' complement sums have their edge cases. */
Test(dataset, checksums_hold_for_all_zeros_and_all_ones) {
    for (int byte = 0; byte < 256; byte += 255) {
        enum { SAMPLES = 300001 };
        recording *r, *back;
        stream *s;
        dataset *set;
        float *values = memset(ARENA_NEW(&test_memory, float, SAMPLES), byte, SAMPLES * sizeof(float));
        assert_ok(recording_new("flat", &r, &test_error));
        assert_ok(recording_add_stream(r, "flat", 100, 1, &s, &test_error));
        assert_ok(stream_append_regular(s, values, 0, 0, SAMPLES, &test_error));
        assert_ok(recording_finish(r, &test_error));
        assert_ok(dataset_open(write_set("a.h5", &r, 1), &set, &test_error));
        assert_ok(dataset_load(set, 0, &back, &test_error));
        cr_assert(same_stream(s, back->streams[0]));
        recording_free(back);
        recording_free(r);
        dataset_close(set);
    }
}

/* True if it is refused; what is not refused must be unchanged. */
static bool is_refused(const char *path, const recording *original) {
    dataset *set = NULL;
    recording *r = NULL;
    bool refused = dataset_open(path, &set, &test_error) != BCI_OK || dataset_load(set, 0, &r, &test_error) != BCI_OK;
    if (refused)
        assert_contains(test_error.message, path);
    else
        cr_assert(same_recording(original, r));
    recording_free(r);
    dataset_close(set);
    return refused;
}

Test(dataset, damage_is_an_error_and_never_a_wrong_number) {
    recording *r = random_recording(1, 5000);
    size_t size, refused = 0;
    char *bytes = content_of(write_set("a.h5", &r, 1), &size);
    rng random = {7};
    for (size_t i = 0; i < 200; i++) {
        size_t at = rng_below(&random, i % 2 ? size : 4000);
        bytes[at] ^= 0x10;
        refused += is_refused(scratch_bytes("b.h5", bytes, size), r);
        bytes[at] ^= 0x10;
    }
    cr_assert_gt(refused, 150); /* the rest fell on unused bytes */
    for (size_t kept = 0; kept < size; kept += size / 7)
        cr_assert(is_refused(scratch_bytes("b.h5", bytes, kept), r));
    recording_free(r);
}

Test(dataset, newer_and_foreign_files_are_named_as_such) {
    recording *r = random_recording(1, 10);
    const char *path = write_set("a.h5", &r, 1);
    recording_free(r);
    hid_t file = H5Fopen(path, H5F_ACC_RDWR, H5P_DEFAULT), version = H5Aopen(file, "version", H5P_DEFAULT);
    cr_assert(H5Awrite(version, H5T_NATIVE_INT, &(int){DATASET_VERSION + 1}) >= 0 && H5Aclose(version) >= 0 &&
              H5Fclose(file) >= 0);
    dataset *set;
    assert_fails(dataset_open(path, &set, &test_error), text_of("format version %d", DATASET_VERSION + 1));
    H5Fclose(H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT));
    assert_fails(dataset_open(path, &set, &test_error), "not made by `bci ingest`");
}

/* tests/reference/dataset_sample.sh made the sample. It is never made again: later versions must go on reading it. */
Test(dataset, the_public_header_reads_the_version_1_sample) {
    bci_dataset *set;
    bci_recording *r;
    assert_ok(bci_dataset_open(source_path("tests/samples/dataset-v1.h5"), &set, &test_error));
    cr_assert_eq(bci_dataset_count(set), 2);
    cr_assert_str_eq(text_of("%s|%s|%s|%s", bci_dataset_name(set, 1), bci_dataset_tag(set, 1, "run"),
                             bci_dataset_credit(set), bci_dataset_licence(set)),
                     "S1/run2.dat|2|made-up numbers|CC0 1.0");
    cr_assert(!bci_dataset_name(set, 2) && !bci_dataset_tag(set, 0, "absent"));
    assert_fails(bci_recording_load(set, 2, &r, &test_error), "out of range");
    assert_ok(bci_recording_load(set, 1, &r, &test_error));
    bci_dataset_close(set);

    const char *unit, *kind, *name = bci_recording_channel(r, 0, 1, &unit, &kind);
    cr_assert_str_eq(text_of("%s %s %s %s", bci_recording_stream_name(r, 0), name, unit, kind), "signal C4 uV eeg");
    cr_assert(bci_recording_stream_count(r) == 1 && bci_recording_channel_count(r, 0) == 2);
    cr_assert(bci_recording_rate(r, 0) == 4 && bci_recording_length(r, 0) == 8);
    for (size_t i = 0; i < 16; i++)
        cr_assert_eq(bci_recording_samples(r, 0)[i], (float)('a' + i));
    cr_assert(bci_recording_times(r, 0)[3] == 0.75 && bci_recording_times(r, 0)[4] == 2);
    double onset, duration;
    cr_assert_str_eq(bci_recording_event(r, 1, &onset, &duration), "right");
    cr_assert(bci_recording_event_count(r) == 2 && onset == 2.25 && duration == 0.5);
    cr_assert(!bci_recording_samples(r, 1) && isnan(bci_recording_rate(r, 1)) &&
              !bci_recording_event(r, 2, NULL, NULL));
    bci_recording_free(r);
}
