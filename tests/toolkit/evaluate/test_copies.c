#include "core/base/random.h"
#include "tests/support/support.h"
#include "toolkit/plan/copies.h"

#include <math.h>

enum { CHANNELS = 4, SAMPLES = 6000 };

typedef struct making {
    uint64_t seed;
    size_t first, count; /* the stretch that is kept */
    double scale, offset, rounding, hum;
    size_t turn;   /* of the channels' order */
    bool stimulus; /* the first channel is the same for all seeds */
} making;

static recording *make(making m) {
    recording *r;
    stream *s;
    assert_ok(recording_new("made", &r, &test_error));
    assert_ok(recording_add_stream(r, "eeg", 250, CHANNELS, &s, &test_error));
    rng own = {m.seed}, common = {99};
    for (size_t i = 0; i < m.first + m.count; i++) {
        float row[CHANNELS];
        for (size_t c = 0; c < CHANNELS; c++) {
            double value = 10 * rng_normal(m.stimulus && c == 0 ? &common : &own) + m.hum * sin(1.2566 * (double)i);
            value = m.rounding > 0 ? m.rounding * round(value / m.rounding) : value;
            row[(c + m.turn) % CHANNELS] = (float)(value * (m.scale != 0 ? m.scale : 1) + m.offset);
        }
        if (i >= m.first)
            assert_ok(stream_append_regular(s, row, 0, i - m.first, 1, &test_error));
    }
    assert_ok(recording_finish(r, &test_error));
    return r;
}

static bool are_refused(making a, making b) {
    member members[] = {{.recording = make(a), .name = "a"}, {.recording = make(b), .name = "b"}};
    bool refused = cohort_refuse_copies(&(cohort){.members = members, .member_count = 2}, &test_error) != BCI_OK;
    recording_free(members[0].recording);
    recording_free(members[1].recording);
    return refused;
}

Test(copies, are_found_however_they_were_trimmed_rounded_and_scaled) {
    rng random = {1};
    for (uint64_t seed = 1; seed <= 30; seed++) {
        const making copy = {.seed = seed,
                             .first = rng_below(&random, SAMPLES / 2),
                             .count = 1000 + rng_below(&random, SAMPLES - 1000),
                             .scale = seed % 2 ? 1e-3 : 1,
                             .offset = seed % 4 ? 0 : 4200,
                             .rounding = (const double[]){0, 0.01, 1}[seed % 3],
                             .turn = seed % 5 == 0};
        cr_assert(are_refused((making){.seed = seed, .count = SAMPLES}, copy), "%d", (int)seed);
        assert_contains(test_error.message, "a and b are copies");
    }
}

Test(copies, are_not_recordings_that_share_hum_a_stimulus_or_an_edge) {
    const making kinds[] = {{.hum = 0}, {.hum = 1000}, {.rounding = 20}, {.stimulus = true}};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        making a = kinds[i], b = kinds[i];
        a.count = b.count = SAMPLES;
        a.seed = 1;
        b.seed = 2;
        cr_assert_not(are_refused(a, b), "%zu", i);
    }
    cr_assert_not(are_refused((making){.seed = 1, .count = SAMPLES},
                              (making){.seed = 1, .first = SAMPLES - 500, .count = SAMPLES}));
}

Test(copies, a_run_beside_its_own_export_is_refused) {
    shell_ok("bci simulate imagery -o data --subjects 1 --runs 2 --trials 6 --strength 0.0001 && "
             "bci export data/S01/run2.xdf -o data/S01/again.edf && bci ingest data --subject S01 -o data.h5");
    shell_result refused = shell("bci auto data.h5");
    cr_assert_eq(refused.status, 1);
    assert_contains(refused.err, "are copies of each other");
}

Test(copies, an_export_that_lost_its_subject_is_refused_too) {
    shell_ok("mkdir d && for i in 1 2; do bci simulate imagery -o d/run$i.xdf --seed $i --trials 6 --strength 0.0001 "
             "--channels C3,C4 --rate 100 && bci export d/run$i.xdf -o d/run$i.edf; done && bci ingest d -o d.h5");
    const char *forms[] = {"d", "d.h5"};
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        shell_result refused = shell("bci auto %s", forms[i]);
        cr_assert_eq(refused.status, 1);
        assert_contains(refused.err, "are copies of each other");
    }
    shell_ok("rm d/run1.edf d/run2.xdf && bci auto d --no-audit");
}
