#include "tests/support/support.h"
#include "toolkit/evaluate/audit/shortcuts.h"

#include <math.h>

enum { FILES = 4, TRIALS = 24, RATE = 20, TRIAL_SAMPLES = 3 * RATE, CHANNELS = 3, FOLDS = 3 };

static int class_for(shortcut planted, size_t file, size_t index, rng *random) {
    return planted == SHORTCUT_TIME    ? index < TRIALS / 2
           : planted == SHORTCUT_ORDER ? (int)((index + file) % 2)
           : planted == SHORTCUT_FILE  ? (int)(file % 2)
                                       : (int)rng_below(random, 2);
}

/* Noise on offsets of each file's own. A trial's cue comes a second into its samples. */
static recording *record(shortcut planted, const trial *trials, rng *random) {
    recording *r;
    stream *s;
    assert_ok(recording_new("made", &r, &test_error));
    assert_ok(recording_add_stream(r, "eeg", RATE, CHANNELS, &s, &test_error));
    for (size_t c = 0; c < CHANNELS; c++)
        assert_ok(
            recording_set_channel(r, s, c, (const char *[]){"F7", "Pz", "F8"}[c], "uV", CHANNEL_EEG, &test_error));
    double offset = 4000 + rng_normal(random);
    for (size_t i = 0; i < (size_t)TRIALS * TRIAL_SAMPLES; i++) {
        float values[CHANNELS], sign = trials[i / TRIAL_SAMPLES].class_index ? 0.5F : -0.5F;
        for (size_t c = 0; c < CHANNELS; c++)
            values[c] = (float)(offset + 10 * rng_normal(random));
        values[0] += planted == SHORTCUT_EYES && i % TRIAL_SAMPLES >= RATE ? 20 * sign : 0;
        values[1] += planted == SHORTCUT_OFFSET ? 20 * sign : 0;
        values[1] += planted == SHORTCUT_CHANNEL && i % TRIAL_SAMPLES == RATE ? 500 + 300 * sign : 0;
        assert_ok(stream_append_regular(s, values, 0, i, 1, &test_error));
    }
    assert_ok(recording_finish(r, &test_error));
    return r;
}

/* A bit for each shortcut that is found, with the trials dealt to the folds in turn. */
static unsigned search(shortcut planted, uint64_t seed) {
    rng random = {seed};
    member members[FILES];
    trial trials[FILES * TRIALS];
    uint64_t masks[FOLDS][2][FILES * TRIALS] = {0};
    for (size_t i = 0; i < COUNT_OF(trials); i++) {
        double onset = 1 + 3 * (double)(i % TRIALS);
        trials[i] =
            (trial){i / TRIALS, onset, onset, onset + 2, "", class_for(planted, i / TRIALS, i % TRIALS, &random)};
        for (size_t f = 0; f < FOLDS; f++)
            masks[f][i % FOLDS == f][i] = WHOLE_TRIAL;
    }
    for (size_t m = 0; m < FILES; m++)
        members[m] = (member){record(planted, trials + m * TRIALS, &random), .first_trial = m * TRIALS, TRIALS};
    fold folds[FOLDS];
    for (size_t f = 0; f < FOLDS; f++)
        folds[f] = (fold){.train = masks[f][0], masks[f][1]};
    const cohort c = {.members = members, trials, NULL, FILES, COUNT_OF(trials), 2};
    finding found[SHORTCUT_COUNT];
    assert_ok(shortcuts_find(&c, &(split){"trial", folds, FOLDS, 1}, seed, found, &test_error));
    unsigned bits = 0;
    for (shortcut kind = 0; kind < SHORTCUT_COUNT; kind++)
        bits |= (unsigned)(found[kind].strong && found[kind].p <= SHORTCUT_LEVEL) << kind;
    for (size_t m = 0; m < FILES; m++)
        recording_free(members[m].recording);
    return bits;
}

Test(report_shortcuts, each_planted_shortcut_is_found) {
    for (shortcut kind = SHORTCUT_TIME; kind <= SHORTCUT_FILE; kind++)
        cr_assert(search(kind, 1) >> kind & 1, "shortcut %d", kind);
    /* These two are planted as steps in one channel. */
    cr_assert_eq(search(SHORTCUT_OFFSET, 1), 1U << SHORTCUT_OFFSET | 1U << SHORTCUT_CHANNEL);
    cr_assert_eq(search(SHORTCUT_EYES, 1), 1U << SHORTCUT_EYES | 1U << SHORTCUT_CHANNEL);
    cr_assert_eq(search(SHORTCUT_CHANNEL, 1), 1U << SHORTCUT_CHANNEL);
}

Test(report_shortcuts, random_labels_rarely_raise_a_warning) {
    unsigned warned = 0;
    for (uint64_t seed = 0; seed < 100; seed++)
        warned += search(SHORTCUT_COUNT, seed) != 0;
    cr_assert(warned <= 2, "%u in 100", warned);
}

Test(report_shortcuts, a_filter_counts_only_if_every_branch_has_it) {
    const plan_node input = {.type = stage_type_named("input")}, *raw = &input;
    const stage_type *filter = stage_type_named("butterworth");
    const plan_node slow = {.type = filter, json_of("{\"low\":1}"), NULL, &raw, 1};
    const plan_node fast = {.type = filter, json_of("{\"low\":8}"), NULL, &raw, 1};
    const plan_node stop = {.type = filter, json_of("{\"low\":8,\"high\":12,\"stop\":true}"), NULL, &raw, 1};
    const plan_node both = {.type = stage_type_named("concat"), .inputs = (const plan_node *[]){&fast, &slow}, 2};
    cr_assert(shortcut_is_filtered(SHORTCUT_EYES, &fast) && shortcut_is_filtered(SHORTCUT_OFFSET, &both));
    cr_assert(!shortcut_is_filtered(SHORTCUT_EYES, &both) && !shortcut_is_filtered(SHORTCUT_OFFSET, &stop));
    cr_assert(!shortcut_is_filtered(SHORTCUT_FILE, &fast));
}
