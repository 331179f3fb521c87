/* The decoders of flickering targets on a simulated keyboard, and on damaged input. */
#include "core/engine/decoding/classes.h"
#include "tests/support/chain.h"

#include <math.h>

enum { KEYS = 12, ROWS = 150, CHANNELS = 4, RATE = 250 };

#define FREQUENCIES "\"frequencies\":[9,9,9,10,10,10,11,11,11,12,12,12]"
#define PHASES "\"phases\":[0,2,4,0,2,4,0,2,4,0,2,4]"
#define CCA "{\"stage\":\"cca\"," FREQUENCIES "}"
#define TDCA "{\"stage\":\"tdca\"," FREQUENCIES "}"
#define MODEL "{\"stage\":\"flicker_model\"," FREQUENCIES "," PHASES "}"

static const char *const trained[] = {"{\"stage\":\"ecca\"," FREQUENCIES "}", "{\"stage\":\"etrca\"}", TDCA, MODEL};

typedef struct keyboard {
    double strength; /* of the fundamental; the second harmonic has half */
    double mirror;   /* of the line at 60 Hz less the frequency */
    double latency, row_latency;
} keyboard;

/* The noise has a common part, an offset and a drift, as at real electrodes. */
static batch trials_of(keyboard board, size_t repeats, uint64_t seed) {
    static const double pattern[CHANNELS] = {1, 0.6, -0.4, 0};
    batch b = batch_new(KIND_WINDOW, repeats * KEYS, ROWS, CHANNELS, RATE);
    rng random = {seed};
    float *value = b.values;
    for (size_t i = 0; i < b.count; i++) {
        int key = b.labels[i] = (int)(i % KEYS), column = key / 3, row = key % 3;
        double common = 0;
        for (size_t t = 0; t < ROWS; t++) {
            double time = (double)t / RATE - board.latency - row * board.row_latency;
            double angle = 2 * PI * (9 + column) * time + 2 * row;
            double response =
                board.strength * (sin(angle) + sin(2 * angle) / 2) + board.mirror * sin(2 * PI * 60 * time - angle);
            common = 0.9 * common + rng_normal(&random);
            for (size_t c = 0; c < CHANNELS; c++)
                *value++ = (float)(pattern[c] * response + common + rng_normal(&random) + 100);
        }
    }
    return b;
}

static batch scores_of(const char *spec, const batch *train, const batch *test) {
    stage *s;
    assert_ok(chain_try(spec, train, KEYS, &s));
    return chain_run(s, test, test->count);
}

static double accuracy_of(const batch *scores) {
    size_t right = 0;
    for (size_t i = 0; i < scores->count; i++)
        right += largest_of(scores->values + i * KEYS, KEYS) == (size_t)scores->labels[i];
    return (double)right / (double)scores->count;
}

static double accuracy_on(const char *spec, keyboard board, size_t repeats) {
    batch train = trials_of(board, repeats, 1), test = trials_of(board, 10, 2), scores = scores_of(spec, &train, &test);
    return accuracy_of(&scores);
}

Test(ssvep, trained_decoders_tell_phases_apart_and_find_nothing_in_noise) {
    for (size_t d = 0; d < COUNT_OF(trained); d++) {
        cr_expect(accuracy_on(trained[d], (keyboard){1}, 4) > 0.95, "%s", trained[d]);
        cr_expect(accuracy_on(trained[d], (keyboard){0}, 4) < 0.2, "%s", trained[d]);
    }
}

Test(ssvep, the_model_learns_from_one_trial_a_key_whatever_the_latency) {
    for (int i = -2; i <= 2; i++) {
        keyboard board = {0.5, 0, 0.13 * i, 0.002 * i};
        double model = accuracy_on(MODEL, board, 1), tdca = accuracy_on(TDCA, board, 1);
        cr_expect(model > 0.8 && model > tdca + 0.1, "latency %g: %g against %g", board.latency, model, tdca);
    }
}

Test(ssvep, the_model_uses_the_lines_that_a_screen_adds) {
    keyboard board = {0, 0.6, 0.1, 0.001};
    double accuracy = accuracy_on(MODEL, board, 3);
    cr_expect(accuracy > 0.85, "%g", accuracy);
    cr_expect(accuracy_on("{\"stage\":\"flicker_model\",\"refresh\":0,\"harmonics\":2," FREQUENCIES "," PHASES "}",
                          board, 3) < 0.25);
}

Test(ssvep, the_model_gives_the_same_on_every_kernel_level) {
    batch train = trials_of((keyboard){0.5, 0.3, 0.1}, 3, 1), best = scores_of(MODEL, &train, &train);
    for (kernel_level level = KERNEL_PORTABLE; level < kernel_level_best(); level++) {
        stage *s;
        assert_ok(chain_stage(json_of(MODEL), &train, KEYS, level, &s));
        batch scores = chain_run(s, &train, 1);
        for (size_t i = 0; i < scores.count * KEYS; i++)
            cr_assert(fabsf(scores.values[i] - best.values[i]) < 0.02F);
    }
}

typedef enum damage { FLAT, RAILED, DUPLICATE, ALL_FLAT, DAMAGE_COUNT } damage;

static batch damaged(damage how, uint64_t seed) {
    batch b = trials_of((keyboard){1.5}, 3, seed);
    for (float *row = b.values; row < b.values + b.count * ROWS * CHANNELS; row += CHANNELS) {
        row[2] = how == RAILED ? 187500.02F : how == DUPLICATE ? row[1] : 0;
        if (how == ALL_FLAT)
            row[0] = row[1] = row[3] = 7;
    }
    return b;
}

static void assert_finite(const batch *b, const char *spec) {
    for (size_t i = 0; i < b->count * shape_size(&b->shape); i++)
        cr_assert(isfinite(b->values[i]), "%s", spec);
}

Test(ssvep, bad_channels_give_no_nan_and_cost_little) {
    batch sound = trials_of((keyboard){1.5}, 3, 3);
    for (damage how = 0; how < DAMAGE_COUNT; how++) {
        batch train = damaged(how, 1), test = damaged(how, 2),
              white = chain_apply("{\"stage\":\"prewhiten\"}", &test, KEYS);
        assert_finite(&white, "prewhiten");
        batch plain = scores_of(CCA, &test, &test);
        assert_finite(&plain, CCA);
        for (size_t i = 0; i < plain.count && how != ALL_FLAT; i++)
            cr_assert(largest_of(plain.values + i * KEYS, KEYS) / 3 == (size_t)plain.labels[i] / 3);
        for (size_t d = 0; d < COUNT_OF(trained); d++) {
            batch always = scores_of(trained[d], &train, &test), later = scores_of(trained[d], &sound, &test);
            batch mended = scores_of(trained[d], &train, &sound);
            assert_finite(&always, trained[d]);
            assert_finite(&later, trained[d]);
            assert_finite(&mended, trained[d]);
            cr_expect(how == ALL_FLAT || accuracy_of(&always) > 0.9, "%s, damage %d", trained[d], how);
            for (size_t i = 0; i < later.count * KEYS && how == ALL_FLAT; i++)
                cr_assert(later.values[i] == 0, "%s favours a class in a flat window", trained[d]);
        }
    }
}

Test(ssvep, settings_that_cannot_work_are_refused_by_name) {
    static const char *const cases[][2] = {
        {"{\"stage\":\"cca\",\"frequencies\":[9,10]}", "2 frequencies for 12 classes"},
        {"{\"stage\":\"cca\",\"frequencies\":[9,9,9,9,9,9,9,9,9,9,9,125]}", "125"},
        {"{\"stage\":\"tdca\"}", "frequencies"},
        {"{\"stage\":\"flicker_model\",\"phases\":[0]," FREQUENCIES "}", "1 phases for 12 classes"},
        {"{\"stage\":\"etrca\"}", "\"class1\" has one training trial"},
        {"{\"stage\":\"prewhiten\",\"delays\":30}", "need a window of 278 samples"},
    };
    batch train = trials_of((keyboard){1}, 1, 1), brief = batch_new(KIND_WINDOW, KEYS, 5, CHANNELS, RATE);
    stage *s;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_fails(chain_try(cases[i][0], &train, KEYS, &s), cases[i][1]);
    brief.labels = train.labels;
    assert_fails(chain_try(CCA, &brief, KEYS, &s), "too short for 3 harmonics");
    assert_fails(chain_try(TDCA, &brief, KEYS, &s), "too short for 5 delays");
    assert_fails(chain_try(MODEL, &brief, KEYS, &s), "too short for 10 delays");
}
