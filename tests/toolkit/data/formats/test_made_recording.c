#include "tests/toolkit/data/formats/made_recording.h"

static void add_stream(recording *r, rng *random, size_t index) {
    static const double rates[][3] = {{250, 128, 512}, {50, 200, 100}, {12.5, 2, 32}};
    static const channel kinds[] = {{"C3", "uV", CHANNEL_EEG},
                                    {"EMG <1>", "uV", CHANNEL_EMG},
                                    {"=A1,B", "uV", CHANNEL_SIGNAL},
                                    {"GYROX", "deg/s", CHANNEL_MOTION},
                                    {"COUNT_A", "", CHANNEL_SIGNAL}};
    size_t width = 1 + rng_below(random, COUNT_OF(kinds)), first = 0;
    stream *s;
    assert_ok(recording_add_stream(r, text_of("stream %zu", index), rates[index][rng_below(random, 3)], width, &s,
                                   &test_error));
    for (size_t c = 0; c < width; c++)
        assert_ok(recording_set_channel(r, s, c, text_of("%s%.*s", kinds[c].name, (int)index, "''"), kinds[c].unit,
                                        kinds[c].kind, &test_error));
    for (size_t segments = 1 + rng_below(random, 3); segments > 0; segments--) {
        size_t count = 40 + rng_below(random, 400);
        float *values = ARENA_NEW(&test_memory, float, (count * width));
        for (size_t i = 0; i < count * width; i++)
            values[i] = (float)(4000.0 * (double)(i % width) + 30 * rng_normal(random));
        assert_ok(stream_append_regular(s, values, 0, first, count, &test_error));
        first += count + 1 + rng_below(random, 100);
    }
}

recording *made_recording(rng *random, size_t most_streams) {
    static const char *const labels[] = {"left", "=1+1", "a, \"b\"; c", "仰卧", "-5", "@home", "<&>"};
    recording *r;
    assert_ok(recording_new("made", &r, &test_error));
    r->unix_start = 1.7e9 + rng_uniform(random);
    for (size_t i = 0, count = 1 + rng_below(random, most_streams); i < count; i++)
        add_stream(r, random, i);
    assert_ok(recording_set_tag(r, "subject", "S <01> & co", &test_error));
    assert_ok(recording_finish(r, &test_error));
    const stream *s = r->streams[0];
    for (size_t i = rng_below(random, 60); i + 12 < s->samples; i += 12 + rng_below(random, 200)) {
        size_t end = stream_segment_end(s, i) > i + 10 ? i + rng_below(random, 10) : i;
        assert_ok(recording_add_event(r, s->times[i], s->times[end] - s->times[i],
                                      labels[rng_below(random, COUNT_OF(labels))], &test_error));
    }
    return r;
}
