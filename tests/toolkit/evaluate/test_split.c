#include "core/base/random.h"
#include "tests/support/study.h"
#include "toolkit/evaluate/splits/split.h"

enum { RUNS = 4, TRIALS = 24 };

/* Two subjects, each with two sessions of two runs, and trials of random lengths: some long enough to be cut. */
static cohort random_cohort(uint64_t seed) {
    rng random = {seed};
    cohort c = {.members = ARENA_NEW(&test_memory, member, (2 * RUNS)),
                .trials = ARENA_NEW(&test_memory, trial, (2 * RUNS * TRIALS)),
                .member_count = (size_t)2 * RUNS,
                .class_count = 3,
                .label_count = 3};
    for (size_t m = 0; m < c.member_count; m++) {
        c.members[m] = (member){
            ARENA_NEW(&test_memory, recording, 1), "", m, m / RUNS * RUNS, m / 2 * 2, m, c.trial_count, TRIALS};
        double time = 0;
        for (size_t i = 0; i < TRIALS; i++) {
            size_t k = i < 3 ? i : rng_below(&random, 3);
            double length = rng_uniform(&random) < 0.1 ? 40 : 3;
            c.trials[c.trial_count++] = (trial){m, time, time, time + length, "", (int)k, k};
            time += length + rng_uniform(&random);
        }
    }
    return c;
}

static split split_of(const cohort *c, const char *settings) {
    experiment e = {.split = json_of(json_text(settings))};
    split s;
    assert_ok(settings_check(split_settings, (cJSON *)e.split, &test_error));
    assert_ok(split_make(&test_memory, c, &e, 0, &s, &test_error));
    return s;
}

static void assert_inner_folds_stay_inside(const cohort *c, const fold *outer) {
    split inner;
    assert_ok(split_inner(&test_memory, c, outer, 4, &inner, &test_error));
    for (size_t t = 0; t < c->trial_count; t++) {
        uint64_t tested = 0;
        for (const fold *f = inner.folds; f < inner.folds + inner.count; f++) {
            if ((f->train[t] | f->test[t]) & ~outer->train[t] || f->train[t] & f->test[t] || tested & f->test[t] ||
                outer->test[t] & ~f->guarded[t])
                cr_assert_fail("trial %zu leaks in an inner fold", t);
            tested |= f->test[t];
        }
    }
}

Test(split, every_slice_is_tested_once_and_never_trained_on_in_its_fold) {
    const char *const splits[] = {"{'by':'trial'}",
                                  "{'by':'trial','repeats':3,'folds':4}",
                                  "{'by':'run'}",
                                  "{'by':'run','folds':2}",
                                  "{'by':'session'}",
                                  "{'by':'subject'}",
                                  "{'by':'time','folds':7}",
                                  "{}"};
    for (uint64_t seed = 0; seed < 8; seed++)
        for (size_t kind = 0; kind < COUNT_OF(splits); kind++) {
            cohort c = random_cohort(seed);
            split s = split_of(&c, splits[kind]);
            for (size_t t = 0; t < c.trial_count; t++) {
                size_t slices = 0;
                bool own = c.trials[t].recording < RUNS, wrong = false;
                for (const fold *f = s.folds; f < s.folds + s.count; f++) {
                    slices += (size_t)__builtin_popcountll(f->test[t]);
                    wrong |= f->train[t] & f->test[t] || (!own && (f->train[t] != 0) != (strcmp(s.by, "subject") == 0));
                }
                if (wrong || slices != (own ? SLICES * s.repeats : 0))
                    cr_assert_fail("%s: trial %zu", splits[kind], t);
            }
            for (size_t i = 0; i < s.count; i++)
                assert_inner_folds_stay_inside(&c, &s.folds[i]);
        }
}

Test(split, trial_folds_are_stratified) {
    cohort c = random_cohort(1);
    split s = split_of(&c, "{'by':'trial','repeats':2}");
    for (int k = 0; k < 3; k++) {
        size_t least = SIZE_MAX, most = 0;
        for (const fold *f = s.folds; f < s.folds + s.count; f++) {
            size_t count = 0;
            for (size_t t = 0; t < c.trial_count; t++)
                count += f->test[t] && c.trials[t].class_index == k;
            least = count < least ? count : least;
            most = count > most ? count : most;
        }
        cr_assert(most - least <= 1);
    }
    cr_assert(s.folds[0].hash != s.folds[5].hash, "a repeat must shuffle anew");
}

Test(split, a_fixed_part_is_the_first_share_of_each_label_whatever_the_files) {
    for (uint64_t seed = 0; seed < 8; seed++) {
        cohort c = random_cohort(seed);
        const fold *f = split_of(&c, "{'by':'fixed','train':{'part':[0,0.7]}}").folds;
        double trained[3] = {0}, tested[3] = {0};
        for (size_t t = 0; t < (size_t)RUNS * TRIALS; t++) {
            size_t k = c.trials[t].label_id;
            double length = c.trials[t].end - c.trials[t].start;
            cr_assert((f->train[t] ^ f->test[t]) == WHOLE_TRIAL && !(f->train[t] && tested[k] > 0));
            cr_assert(length > 10 || !f->train[t] || !f->test[t], "a short trial was cut");
            trained[k] += length * __builtin_popcountll(f->train[t]) / SLICES;
            tested[k] += length * __builtin_popcountll(f->test[t]) / SLICES;
        }
        for (size_t k = 0; k < 3; k++)
            cr_assert_float_eq(trained[k], 0.7 * (trained[k] + tested[k]), 1.51);
    }
}

Test(split, auto_holds_out_whole_blocks_of_one_class) {
    const char *const orders[][2] = {{"000011112222111100002222", "block"},
                                     {"000011111111222200002222", "block"},
                                     {"000000001111111122222222", "trial"},
                                     {"000012120000121200001212", "trial"}};
    for (size_t k = 0; k < COUNT_OF(orders); k++) {
        const char *order = orders[k][0];
        cohort c = random_cohort(1);
        c.trial_count = TRIALS;
        for (size_t t = 0; t < TRIALS; t++) {
            double time = 4 * (double)t;
            c.trials[t] = (trial){0, time, time, time + 3, "", order[t] - '0', (size_t)order[t] - '0'};
        }
        split s = split_of(&c, "{}");
        cr_assert_str_eq(s.by, orders[k][1], "%s", order);
        for (size_t t = 0; t < TRIALS && strcmp(s.by, "block") == 0; t++)
            cr_assert(s.count == 2 && s.folds[0].test[t] == s.folds[0].test[t / 4 * 4] &&
                      s.folds[0].test[t] == s.folds[1].train[t] && s.folds[1].test[t] == s.folds[0].train[t]);
    }
}

Test(split, forward_folds_train_only_on_the_past) {
    cohort c = random_cohort(2);
    split s = split_of(&c, "{'by':'forward','folds':3}");
    for (const fold *f = s.folds; f < s.folds + s.count; f++)
        for (size_t m = 0; m < RUNS; m++) {
            bool test_seen = false, trained = false;
            for (size_t slice = m * TRIALS * SLICES; slice < (m + 1) * TRIALS * SLICES; slice++) {
                bool trains = f->train[slice / SLICES] >> slice % SLICES & 1;
                test_seen |= f->test[slice / SLICES] >> slice % SLICES & 1;
                trained |= trains;
                if (trains && test_seen)
                    cr_assert_fail("it trains after its test");
            }
            cr_assert(test_seen && trained);
        }
}
