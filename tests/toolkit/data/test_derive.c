#include "core/signal/xdf/xdf.h"
#include "tests/support/study.h"
#include "toolkit/data/corpus/derive.h"

#include <math.h>

static recording *loaded(const char *name) {
    recording *r;
    assert_ok(xdf_load(scratch_path(name), &r, &test_error));
    return r;
}

Test(derive, a_stages_export_holds_what_the_model_computes) {
    shell_ok("cp '%s' m.bci; bci simulate emg --classes 2 --trials 1 -o a.xdf",
             source_path("tests/samples/model-1.bci"));
    shell_ok("bci export a.xdf --model m.bci --stage hudgins -o h.xdf; for f in csv npy edf; do bci export a.xdf "
             "--model m.bci --stage lda -o p.$f || exit; done");
    recording *raw = loaded("a.xdf"), *features = loaded("h.xdf");
    const stream *x = raw->streams[0], *f = features->streams[0];
    cr_assert(f->rate == 4 && f->channel_count == 32 && f->samples == x->samples / 50 &&
              features->event_count == raw->event_count);
    double size = 0;
    for (size_t i = 150; i < 200; i++)
        size += fabsf(x->values[i * 8 + 5]) / 50;
    cr_assert(fabs(f->values[3 * 32 + 5] - size) < 1e-4);
    cr_assert(fabs(features->events[1].onset + x->times[49] - raw->events[1].onset) < 1e-9, "events keep their place");
    assert_contains(shell_ok("head -n 1 p.csv"), "fist");
    assert_contains(shell("bci export a.xdf --model m.bci --stage hudgin -o x.csv").err, "did you mean \"hudgins\"?");
    recording_free(raw);
    recording_free(features);
}

Test(derive, merged_streams_follow_the_rule_at_either_rate) {
    shell_ok("bci simulate gesture --classes 2 --trials 1 -o a.xdf");
    recording *raw = loaded("a.xdf"), *merged;
    for (size_t pace = 0; pace < 2; pace++) {
        const stream *own = raw->streams[pace], *other = raw->streams[1 - pace];
        assert_ok(derive_merged(raw, own->name, &merged, &test_error));
        const stream *m = merged->streams[0];
        cr_assert(m->samples == own->samples && m->channel_count == 35 && m->rate == own->rate);
        for (size_t i = 0; i < m->samples; i++) {
            size_t partner = stream_index_at(other, own->times[i]);
            const float *row = m->values + i * 35;
            bool missing = partner == other->samples;
            if (row[0] != own->values[i * own->channel_count] || row[34] != (float)missing ||
                row[own->channel_count] != (missing ? 0 : other->values[partner * other->channel_count]))
                cr_assert_fail("sample %zu at the rate of %s", i, own->name);
        }
        recording_free(merged);
    }
    recording_free(raw);
    assert_contains(shell_ok("bci ingest a.xdf --merge eeg -o d.h5 >&2 && bci info d.h5"), "35 channels at 128 Hz");
    assert_contains(shell("bci ingest a.xdf --merge eg -o e.h5").err, "did you mean \"eeg\"?");
}
