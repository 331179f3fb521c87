#include "tests/toolkit/data/formats/made_recording.h"
#include "toolkit/data/formats/writer.h"

#include <math.h>

static recording *through(recording *r, const char *name, const char *options) {
    assert_ok(recording_write(r, scratch_path(name), &test_error));
    return read_ok(scratch_path(name), options);
}

/* Values may differ by `share` of the channel's range. */
static void assert_close(const stream *a, const stream *b, double share) {
    cr_assert(a->samples == b->samples && a->channel_count == b->channel_count, "%zu and %zu samples", a->samples,
              b->samples);
    cr_assert(fabs(a->rate / b->rate - 1) < 1e-9, "%.17g and %.17g Hz", a->rate, b->rate);
    for (size_t c = 0, width = a->channel_count; c < width; c++) {
        double least = INFINITY, most = -INFINITY, error = 0;
        for (size_t i = c; i < a->samples * width; i += width) {
            cr_assert(!isnan(a->values[i]) == !isnan(b->values[i]));
            least = fmin(least, a->values[i]), most = fmax(most, a->values[i]);
            error =
                fmax(error, fabs((double)a->values[i] - b->values[i]) - (share > 0 ? 1.2e-7 * fabsf(a->values[i]) : 0));
        }
        cr_assert(error <= share * (most - least), "%s is off by %g in %g", a->channels[c].name, error, most - least);
    }
}

static void assert_same_times_and_names(const stream *a, const stream *b) {
    for (size_t i = 0; i < a->samples; i++)
        cr_assert(fabs(a->times[i] - b->times[i]) < 1e-9, "sample %zu is at %.12g, not %.12g", i, b->times[i],
                  a->times[i]);
    for (size_t c = 0; c < a->channel_count; c++)
        cr_assert_str_eq(a->channels[c].name, b->channels[c].name);
}

Test(writers, edf_keeps_streams_gaps_missing_values_and_events) {
    rng random = {2};
    for (int round = 0; round < 20; round++) {
        recording *r = made_recording(&random, 3);
        stream *s = r->streams[0];
        for (size_t i = 0; i < s->samples * s->channel_count; i++)
            s->values[i] *= powf(10, (float)(round % 5 - 2));
        if (s->channel_count > 1)
            s->values[rng_below(&random, s->samples)] = NAN;
        const recording *back = through(r, "a.edf", NULL);
        cr_assert(back->stream_count == r->stream_count && back->event_count == r->event_count);
        cr_assert(fabs(back->unix_start - r->unix_start) < 2e-4);
        for (size_t i = 0; i < r->stream_count; i++) {
            assert_close(r->streams[i], back->streams[i], 0.6 / 65535);
            assert_same_times_and_names(r->streams[i], back->streams[i]);
        }
        for (const event *a = r->events, *b = back->events; a < r->events + r->event_count; a++, b++)
            cr_assert(!strcmp(a->label, b->label) && fabs(a->onset - b->onset) < 6e-5 &&
                      fabs(a->duration - b->duration) < 6e-5);
        recording_free(r);
    }
}

Test(writers, edf_keeps_whole_numbers_exactly_and_any_number_of_events) {
    recording *r = read_ok(shared_path("formats/edf/physionet_eegmmi_S003R01.edf"), NULL);
    for (int i = 0; i < 5000; i++)
        assert_ok(recording_add_event(r, 1, 0, i ? text_of("x%d", i) : "a label that is longer than forty bytes仰卧",
                                      &test_error));
    const recording *back = through(r, "a.edf", NULL);
    assert_close(r->streams[0], back->streams[0], 0);
    cr_assert(back->event_count == 5001);
    cr_assert_str_eq(back->events[1].label, "a label that is longer than forty bytes");
    assert_contains(warnings_of(r), "1 labels were cut");
}

Test(writers, edf_events_stay_with_their_samples_when_the_clock_drifts) {
    recording *r = read_ok(shared_path("formats/xdf/clock_resets.xdf"), NULL);
    const recording *back = through(r, "a.edf", NULL);
    cr_assert(back->event_count == r->event_count && back->streams[0]->samples == r->streams[0]->samples);
    for (size_t i = 0; i < r->event_count; i++)
        cr_assert(fabs((double)stream_index_at(r->streams[0], r->events[i].onset) -
                       (double)stream_index_at(back->streams[0], back->events[i].onset)) <= 1);
    assert_contains(warnings_of(r), "EDF spaces samples evenly");
}

Test(writers, npy_keeps_the_values_and_says_what_it_lacks) {
    rng random = {3};
    for (int round = 0; round < 10; round++) {
        recording *r = made_recording(&random, 2);
        assert_close(r->streams[0], through(r, "a.npy", text_of("{\"rate\":%g}", r->streams[0]->rate))->streams[0], 0);
        assert_contains(warnings_of(r), "does not hold their rate");
        cr_assert(!strstr(warnings_of(r), "bci export --stream") == (r->stream_count == 1));
        recording_free(r);
    }
}

Test(writers, csv_keeps_values_gaps_and_labels) {
    rng random = {4};
    for (int round = 0; round < 20; round++) {
        recording *r = made_recording(&random, 1);
        const stream *s = r->streams[0];
        const recording *back = through(r, "a.csv", NULL);
        assert_close(s, back->streams[0], 0);
        assert_same_times_and_names(s, back->streams[0]);
        cr_assert(back->event_count == r->event_count, "%zu events, not %zu", back->event_count, r->event_count);
        for (const event *a = r->events, *b = back->events; a < r->events + r->event_count; a++, b++) {
            cr_assert_str_eq(a->label, b->label);
            cr_assert(fabs(a->onset - b->onset) < 1e-9 && fabs(a->duration - b->duration) < 1.01 / s->rate);
        }
        recording_free(r);
    }
}

Test(writers, csv_cells_never_start_like_formulas) {
    recording *r = read_ok(shared_path("formats/edf/SC4001EC-Hypnogram.edf"), NULL);
    static const char *const labels[] = {"=1+1", "+1", "-1", "@a", "\t=1", " =1"};
    for (size_t i = 0; i < COUNT_OF(labels); i++)
        r->events[i].label = labels[i];
    cr_assert(through(r, "a.csv", NULL)->event_count == 154);
    for (size_t i = 0; i < COUNT_OF(labels); i++)
        assert_contains(content_of(scratch_path("a.csv"), NULL), text_of(",\"'%s\"\n", labels[i]));
}

Test(writers, a_full_disk_leaves_the_old_file) {
    static const char *const names[] = {"a.xdf", "a.edf", "a.csv", "a.npy"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const char *source = shared_path("formats/edf/subsecond_starttime.edf");
        size_t size;
        shell_ok("bci export %s -o %s", source, names[i]);
        content_of(scratch_path(names[i]), &size);
        const size_t limits[] = {1, size / 1024, (size - 1) / 512}; /* in blocks of 512 bytes */
        for (size_t k = 0; k < COUNT_OF(limits); k++) {
            scratch_text(names[i], "old");
            shell_result result =
                shell("trap '' XFSZ; ulimit -f %zu; bci export %s -o %s", limits[k], source, names[i]);
            cr_assert(result.status == 1, "%s with %zu blocks: %s", names[i], limits[k], result.err);
            cr_assert_str_eq(content_of(scratch_path(names[i]), NULL), "old");
            cr_assert(!strstr(shell_ok("ls -A"), ".part"));
        }
    }
}

Test(writers, export_copies_no_personal_details_and_explains_misuse) {
    size_t size;
    char *data = content_of(shared_path("formats/edf/short_psg.edf"), &size);
    memcpy(data + 8, "X F 02-MAY-1951 Surname", 23); // NOLINT(bugprone-not-null-terminated-result)
    memcpy(data + 88, "Startdate X Surname", 19);    // NOLINT(bugprone-not-null-terminated-result)
    scratch_bytes("in.edf", data, size);
    shell_ok(
        "for e in xdf edf npy; do bci export in.edf -o out.$e || exit; done; ! grep -a -e Surname -e MAY-1951 out.*");
    assert_contains(shell_ok("bci export in.edf --stream '1 hz' -o out.csv && head -1 out.csv"),
                    "time,Resp oro-nasal,");
    assert_contains(shell("bci export in.edf --stream '2 Hz' -o out.csv").err, "did you mean \"1 Hz\"");
    cr_assert(shell("bci export in.edf -o out.txt").status == 2 && shell("bci export in.edf").status == 2);
    assert_contains(shell("bci export in.edf -o ./in.edf").err, "the file being read");
}

Test(writers, every_format_keeps_the_mark_of_simulated_data) {
    const char *names[] = {"a.xdf", "a.edf", "a.csv", "a.npy"};
    recording *r = read_ok(scratch_text("in.csv", "time,C3\n0,1\n0.1,5\n0.2,2\n0.3,4\n"), NULL);
    for (int simulated = 0; simulated < 2; simulated++) {
        for (size_t i = 0; i < COUNT_OF(names); i++) {
            const recording *back = through(r, names[i], "{\"rate\": 10}");
            cr_expect(!recording_tag(back, "simulated") == !simulated, "%s", names[i]);
            cr_expect(back->streams[0]->channel_count == 1 && back->event_count == 0, "%s", names[i]);
        }
        assert_ok(recording_set_tag(r, "simulated", "yes", &test_error));
    }
}
