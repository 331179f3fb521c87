#include "core/base/buffer.h"
#include "core/signal/xdf/xdf.h"
#include "tests/toolkit/data/formats/made_recording.h"
#include "toolkit/data/formats/writer.h"

#include <math.h>

Test(xdf, real_files_give_their_answers) {
    expected_check_file("xdf/minimal.xdf");
    const recording *r = expected_check_file("xdf/clock_resets.xdf");
    /* pyxdf, with clock correction and no dejittering, has these at 1380.8195 and 1383.0923, from 810.0948. */
    const stream *s = r->streams[0];
    cr_assert(fabs(r->events[r->event_count - 1].onset + r->origin - 1380.8195) < 1e-3);
    cr_assert(fabs(s->times[s->samples - 1] + r->origin - 1383.0923) < 0.02);
    assert_contains(warnings_of(r), "declares 100 Hz but its stamps show 9");
}

static bool same_bits(const void *a, const void *b, size_t size) {
    return memcmp(a, b, size) == 0;
}

static void assert_same_stream(const stream *a, const stream *b) {
    cr_assert(!strcmp(a->name, b->name) && a->rate == b->rate);
    cr_assert(a->samples == b->samples && a->channel_count == b->channel_count);
    cr_assert(same_bits(a->values, b->values, a->samples * a->channel_count * sizeof(float)));
    cr_assert(same_bits(a->times, b->times, a->samples * sizeof(double)));
    for (size_t c = 0; c < a->channel_count; c++)
        cr_assert(!strcmp(a->channels[c].name, b->channels[c].name) &&
                  !strcmp(a->channels[c].unit, b->channels[c].unit) && a->channels[c].kind == b->channels[c].kind);
}

static void assert_round_trip(recording *r) {
    assert_ok(recording_write(r, scratch_path("a.xdf"), &test_error));
    recording *back;
    assert_ok(xdf_load(scratch_path("a.xdf"), &back, &test_error));
    cr_assert(back->stream_count == r->stream_count && back->event_count == r->event_count && back->warning_count == 0);
    cr_assert(back->origin == r->origin && (back->unix_start == r->unix_start || isnan(r->unix_start)));
    for (size_t i = 0; i < r->stream_count; i++)
        assert_same_stream(r->streams[i], back->streams[i]);
    for (size_t i = 0; i < r->event_count; i++)
        cr_assert(same_bits(&r->events[i], &back->events[i], 2 * sizeof(double)) &&
                  !strcmp(r->events[i].label, back->events[i].label));
    for (size_t i = 0; i < r->tag_count; i++)
        cr_assert_str_eq(recording_tag(back, r->tags[i].key), r->tags[i].value);
    recording_free(back);
}

Test(xdf, ours_reads_back_bit_for_bit) {
    rng random = {1};
    for (int round = 0; round < 20; round++) {
        recording *r = made_recording(&random, 3);
        stream *s = r->streams[0];
        for (size_t i = 1; i < s->samples; i++)
            s->times[i] += 0.3 * rng_uniform(&random) / s->rate;
        s->values[rng_below(&random, s->samples)] = NAN;
        s->values[rng_below(&random, s->samples)] = -0.0F;
        s->channels[0].kind = (channel_kind)rng_below(&random, CHANNEL_KIND_COUNT);
        assert_ok(recording_add_event(r, -1, NAN, " two\nlines ", &test_error));
        assert_ok(recording_add_event(r, 1e4, 0, "", &test_error));
        assert_ok(recording_finish(r, &test_error));
        assert_round_trip(r);
        recording_free(r);
    }
    static const char *const real[] = {"edf/edfPlusD.edf", "edf/short_psg.edf", "edf/SC4001EC-Hypnogram.edf",
                                       "xdf/clock_resets.xdf"};
    for (size_t i = 0; i < COUNT_OF(real); i++)
        assert_round_trip(read_ok(shared_path(text_of("formats/%s", real[i])), NULL));
}

Test(xdf, a_live_file_is_readable_after_every_flush_and_cut_anywhere) {
    const char *path = scratch_path("live.xdf");
    FILE *file = fopen(path, "wbx");
    cr_assert(file);
    xdf_writer *w;
    size_t signal, cues, log;
    stream description = {
        .name = "eeg", .rate = 100, .channel_count = 1, .channels = &(channel){"Cz", "uV", CHANNEL_EEG}};
    assert_ok(xdf_start(file, NULL, &w, &test_error));
    assert_ok(xdf_add_stream(w, &description, &signal, &test_error));
    assert_ok(xdf_add_marker_stream(w, "decisions", "Decisions", &log, &test_error));
    for (size_t i = 0; i < 5; i++) {
        double times[2] = {50 + 0.02 * (double)i, 50.01 + 0.02 * (double)i};
        assert_ok(xdf_add_samples(w, signal, (float[]){2.0F * (float)i, 2.0F * (float)i + 1}, times, 2, &test_error));
        assert_ok(xdf_add_marker(w, log, (event){times[1], 1, "{}"}, &test_error));
        if (i == 2) {
            assert_ok(xdf_add_marker_stream(w, "cues", XDF_EVENTS, &cues, &test_error));
            assert_ok(xdf_add_marker(w, cues, (event){times[0], 4, "left"}, &test_error));
        }
        assert_ok(xdf_flush(w, &test_error));
        const recording *r = read_ok(path, NULL);
        cr_assert(r->streams[0]->samples == 2 * i + 2 && r->event_count == (i >= 2) && r->origin == 50);
        cr_assert(i < 2 || r->events[0].duration == 4);
        assert_contains(warnings_of(r), "did not close");
    }
    assert_ok(xdf_end(w, BCI_OK, &test_error));
    fclose(file);
    file_view cut = {"cut"};
    cut.data = (const uint8_t *)content_of(path, &cut.size);
    size_t most = 10;
    for (recording *r; recording_read_view(&cut, NULL, &r, &test_error) == BCI_OK; cut.size--) {
        const stream *s = r->streams[0];
        cr_assert(s->samples == most || s->samples == most - 2);
        most = s->samples;
        cr_assert(most == 0 || s->values[most - 1] == (float)most - 1);
        recording_free(r);
    }
    cr_assert(most == 0);
    assert_contains(test_error.message, "before any stream");
}

/* Files as other programs write them. */
static void add_chunk(buffer *b, uint16_t type, uint32_t id, const void *content, size_t size) {
    uint32_t length = (uint32_t)size + 6;
    buffer_text(b, b->size ? "\4" : "XDF:\4");
    buffer_add(b, &length, 4);
    buffer_add(b, &type, 2);
    buffer_add(b, &id, 4);
    buffer_add(b, content, size);
}

static void add_named(buffer *b, uint32_t id, const char *name, const char *type, double rate, const char *desc) {
    const char *xml = text_of("<info><name>%s</name><type>%s</type><channel_count>1</channel_count><nominal_srate>%g"
                              "</nominal_srate><channel_format>double64</channel_format><desc>%s</desc></info>",
                              name, type, rate, desc);
    add_chunk(b, 2, id, xml, strlen(xml));
}

static void add_header(buffer *b, uint32_t id, const char *type, double rate, const char *desc) {
    add_named(b, id, text_of("s%u", id), type, rate, desc);
}

static void add_sample(buffer *b, uint32_t id, double stamp, double value) {
    uint8_t content[19] = {1, 1, 8};
    memcpy(content + 3, (double[]){stamp, value}, 16);
    add_chunk(b, 3, id, content, sizeof content);
}

static const char *saved(buffer *b) {
    const char *path = scratch_bytes("other.xdf", b->data, b->size);
    buffer_free(b);
    return path;
}

Test(xdf, resets_in_both_directions_and_drift_are_corrected) {
    static const double jumps[] = {-5000, -40, -3, 3, 40, 5000};
    for (size_t k = 0; k < COUNT_OF(jumps); k++) {
        buffer b = {0};
        rng random = {k};
        add_header(&b, 1, "EEG", 20, "");
        add_header(&b, 2, "Markers", 20, "");
        for (int i = 0; i < 2400; i++) {
            /* The source is silent for 4 s while its clock is reset. */
            double time = i / 20.0 + (i >= 1200 ? 4 : 0), stamp = 9000 + time * 1.0002 + (i >= 1200 ? jumps[k] : 0);
            for (uint32_t id = 1; id <= 2 && i % 100 == 20; id++)
                add_chunk(&b, 4, id, (double[]){stamp, time - stamp + (i == 520 ? 2 : i == 720 ? 0.05 : 0)}, 16);
            add_sample(&b, 1, stamp + 0.02 * (rng_uniform(&random) - 0.5), i);
            if (i % 900 == 7)
                add_sample(&b, 2, stamp + 0.013, i);
        }
        const recording *r = read_ok(saved(&b), NULL);
        const stream *s = r->streams[0];
        cr_assert(r->stream_count == 1 && r->event_count == 3 && stream_segment_end(s, 0) == 1200 &&
                  stream_segment_end(s, 1200) == 2400);
        for (size_t i = 0; i < s->samples; i++)
            cr_assert(fabs(s->times[i] + r->origin - (double)i / 20 - (i >= 1200 ? 4 : 0)) < 0.005,
                      "jump %g, sample %zu", jumps[k], i);
        for (size_t i = 0; i < 3; i++)
            cr_assert(fabs(r->events[i].onset + r->origin - (45.0 * (double)i + 0.363 + (i == 2 ? 4 : 0))) < 1e-3,
                      "jump %g", jumps[k]);
    }
}

Test(xdf, bursts_are_evened_out_and_losses_stay_gaps) {
    for (int burst = 1; burst <= 12; burst += 11) {
        buffer b = {0};
        add_header(&b, 1, "EEG", 250, "<channels><channel><label>Cz</label><unit>m\x56</unit></channel></channels>");
        int lost = burst == 1 ? 1 : 24;
        for (int i = 0; i < 2400; i++)
            if (i < 1200 || i >= 1200 + lost)
                add_sample(&b, 1, (i - i % burst) / 250.0, i);
        const stream *s = read_ok(saved(&b), NULL)->streams[0];
        cr_assert(stream_segment_end(s, 0) == 1200 && stream_segment_end(s, 1200) == s->samples);
        for (size_t i = 0; i < s->samples; i++)
            cr_assert(fabs(s->times[i] - s->values[i] / 1000 / 250) < 0.002);
    }
}

static size_t gaps_of(const stream *s) {
    size_t gaps = 0;
    for (size_t at = stream_segment_end(s, 0); at < s->samples; at = stream_segment_end(s, at))
        gaps++;
    return gaps;
}

/* Each value is the true time of its sample. A burst has one stamp, stamps 10 us apart, or stamps dated back. */
Test(xdf, any_bursts_with_jitter_drift_and_stalls_lose_only_what_was_lost) {
    rng random = {9};
    for (int round = 0; round < 90; round++) {
        double nominal = (double[]){125, 250, 500}[rng_below(&random, 3)];
        double rate = nominal * (0.995 + 0.01 * rng_uniform(&random)), arrival = 0;
        double spacing = (double[]){0, 1e-5, 1 / nominal}[round % 3], stall_end = 6 + 1.5 * rng_uniform(&random);
        size_t burst = 4 + rng_below(&random, (size_t)(round % 5 ? nominal / 8 : nominal)),
               bursts = (size_t)(30 * rate) / burst;
        size_t lost = round % 2 ? 1 + (size_t)((0.15 + rng_uniform(&random)) * rate) / burst : 0;
        buffer b = {0};
        add_header(&b, 1, "EEG", nominal, "");
        for (size_t k = 0; k < bursts; k++) {
            double due = (double)(k * burst + burst - 1) / rate - 0.003 * log(1 - rng_uniform(&random));
            arrival = fmax(arrival + 1e-5 * (double)burst, due > 6 ? fmax(due, stall_end) : due);
            for (size_t i = 0; i < burst && (k < bursts / 2 || k >= bursts / 2 + lost); i++)
                add_sample(&b, 1, 1000 + arrival - (double)(burst - 1 - i) * spacing, (double)(k * burst + i) / rate);
        }
        const recording *r = read_ok(saved(&b), NULL);
        const stream *s = r->streams[0];
        double error = 0;
        for (size_t i = 0; i < s->samples; i++)
            error = fmax(error, fabs(s->times[i] + r->origin - 1000 - s->values[i]));
        cr_expect(s->rate == nominal && gaps_of(s) == (lost > 0) && error < 0.04 &&
                      (!lost || stream_segment_end(s, 0) == bursts / 2 * burst),
                  "round %d, bursts of %zu at %g Hz: %zu gaps from %zu, off by %g", round, burst, s->rate, gaps_of(s),
                  stream_segment_end(s, 0), error);
    }
}

Test(xdf, a_sender_that_drops_part_of_each_chunk_keeps_its_rate_and_its_time) {
    for (int kept = 11; kept < 20; kept += 4) {
        buffer b = {0};
        add_header(&b, 1, "EEG", 200, "");
        for (int i = 0; i < 4000; i++)
            if (i % 20 < kept)
                add_sample(&b, 1, i / 200.0, i / 200.0);
        const recording *r = read_ok(saved(&b), NULL);
        const stream *s = r->streams[0];
        cr_assert(s->rate == 200 && gaps_of(s) == 199, "%d: %zu gaps at %g Hz", kept, gaps_of(s), s->rate);
        for (size_t i = 0; i < s->samples; i++)
            cr_assert(fabs(s->times[i] - s->values[i]) < 1e-4);
        assert_contains(warnings_of(r), "declares 200 Hz but delivers about");
    }
}

Test(xdf, the_bursts_of_a_cyton_leave_no_gap) {
    const stream *s = read_ok(shared_path("cases/bursts.xdf"), NULL)->streams[0];
    double rate = (double)(s->samples - 1) / s->times[s->samples - 1];
    cr_assert(s->samples == 10080 && s->rate == 250 && gaps_of(s) == 0 && fabs(rate - 250.5) < 0.1, "%g Hz", rate);
}

Test(xdf, a_stream_that_comes_back_is_one_stream) {
    const recording *r = read_ok(shared_path("cases/cues_reconnect.xdf"), NULL);
    const stream *s = r->streams[0];
    cr_assert(r->stream_count == 1 && s->samples == 9580 && gaps_of(s) == 1 && r->event_count == 24);
    cr_assert(fabs(s->times[6400] - s->times[6399] - 0.21) < 1e-6);
}

Test(xdf, streams_of_one_name_are_joined_in_order_of_time_unless_they_overlap) {
    const struct {
        double starts[3], last_rate;
        size_t streams;
    } cases[] = {{{8, 0, 4}, 100, 1}, {{0, 4, 8}, 200, 2}, {{0, 1, 8}, 100, 3}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        buffer b = {0};
        add_named(&b, 4, "amp", "EEG", 100, ""); /* it never sends */
        for (uint32_t id = 0; id < 3; id++) {
            double rate = id == 2 ? cases[k].last_rate : 100, start = cases[k].starts[id];
            add_named(&b, id, "amp", "EEG", rate, "");
            for (int i = 0; i < 300; i++)
                add_sample(&b, id, start + i / rate, start + i / rate);
        }
        const recording *r = read_ok(saved(&b), NULL);
        size_t samples = 0;
        for (stream **s = r->streams; s < r->streams + r->stream_count; samples += (*s++)->samples)
            for (size_t i = 0; i < (*s)->samples; i++)
                cr_assert(fabs((*s)->times[i] - (*s)->values[i]) < 1e-5);
        cr_assert(r->stream_count == cases[k].streams && samples == 900, "%zu: %zu streams", k, r->stream_count);
    }
}

Test(xdf, stamps_in_milliseconds_are_noticed) {
    const recording *r = read_ok(shared_path("cases/clocks_disagree.xdf"), NULL);
    cr_assert(r->streams[0]->rate == 100 && fabs(recording_duration(r) - 10) < 1e-3);
    assert_contains(warnings_of(r), "2 events precede the signal");
}

Test(xdf, markers_in_the_unit_of_the_samples_stay_with_them) {
    for (int k = 0; k < 4; k++) {
        double unit = k % 2 ? 1e3 : 1e6, marker_unit = k / 2 ? unit : 1;
        buffer b = {0};
        add_header(&b, 1, "EEG", 100, "");
        add_header(&b, 2, "Markers", 0, "");
        for (int i = 0; i < 1000; i++)
            add_sample(&b, 1, (50 + i / 100.0) * unit, i);
        add_sample(&b, 2, 53 * marker_unit, 7);
        const recording *r = read_ok(saved(&b), NULL);
        cr_assert(r->streams[0]->rate == 100 && fabs(r->events[0].onset - 3) < 1e-6);
        assert_contains(warnings_of(r), k % 2 ? "milliseconds" : "microseconds");
    }
}

Test(xdf, stamps_that_go_back_without_offsets_lose_no_sample) {
    buffer b = {0};
    add_header(&b, 1, "EEG", 100, "<manufacturer>M\xfcller</manufacturer>");
    for (int i = 0; i < 600; i++)
        add_sample(&b, 1, i % 300 / 100.0, i);
    const recording *r = read_ok(saved(&b), NULL);
    cr_assert(r->streams[0]->samples == 600 && stream_segment_end(r->streams[0], 0) == 300);
    assert_contains(warnings_of(r), "go back 1 times");
}

Test(xdf, damage_is_skipped_up_to_the_next_boundary) {
    size_t size;
    char *data = content_of(shared_path("formats/xdf/clock_resets.xdf"), &size);
    memset(data + size / 2, 0xff, 5000);
    const recording *r = read_ok(scratch_bytes("a.xdf", data, size), NULL);
    cr_assert(r->streams[0]->samples > 26000 && r->streams[0]->samples < 27815);
    assert_contains(warnings_of(r), "the file is damaged");
}

Test(xdf, limits_refuse_at_once) {
    const char *deep = "";
    for (int i = 0; i < 40; i++)
        deep = text_of("<a>%s</a>", deep);
    const char *const cases[][2] = {{deep, "nests"},
                                    {"<!DOCTYPE a [<!ENTITY b \"c\">]><a>&b;</a>", "document type"},
                                    {"<info><channel_count>99999</channel_count></info>", "1 to 1024"},
                                    {"<info><name>", "byte 4: the XML"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        buffer b = {0};
        add_chunk(&b, 2, 1, cases[i][0], strlen(cases[i][0]));
        const char *message = read_error(saved(&b), NULL);
        assert_contains(message, cases[i][1]);
    }
}
