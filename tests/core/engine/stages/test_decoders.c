#include "tests/support/chain.h"

#include "core/base/finite.h"
#include "core/engine/decoding/classes.h"

typedef struct learner {
    const char *name, *settings;
    frame_kind takes;
    bool decodes;
} learner;

static const learner learners[] = {
    {"knn", "", KIND_FEATURES, true},
    {"tree", ",\"depth\":3", KIND_FEATURES, true},
    {"forest", ",\"trees\":21,\"depth\":4", KIND_FEATURES, true},
    {"boosting", ",\"rounds\":10", KIND_FEATURES, true},
    {"mdm", "", KIND_COVARIANCE, true},
    {"toeplitz_lda", "", KIND_WINDOW, true},
    {"clip", "", KIND_FEATURES},
    {"toeplitz_lda", ",\"denoise\":0.02", KIND_WINDOW, true},
    {"pca", ",\"whiten\":true", KIND_FEATURES},
    {"select", "", KIND_FEATURES},
    {"select", ",\"by\":\"mutual_information\"", KIND_FEATURES},
    {"mahalanobis", ",\"shrinkage\":0", KIND_FEATURES},
    {"potato", "", KIND_COVARIANCE},
    {"recenter", "", KIND_COVARIANCE},
    {"recenter", ",\"adapt\":10", KIND_COVARIANCE},
    {"xdawn", ",\"templates\":true", KIND_WINDOW},
};

enum { COLS = 5 };

/* Class k is stronger and higher in column k. With `flawed`, column 3 is flat and column 4 repeats column 0. */
static batch examples(frame_kind kind, size_t count, size_t classes, float effect, bool flawed, uint64_t seed) {
    size_t rows = kind == KIND_FEATURES ? 1 : 8;
    batch b = batch_new(kind == KIND_FEATURES ? kind : KIND_WINDOW, count, rows, COLS, 100);
    batch_fill_noise(&b, seed);
    for (size_t r = 0; r < count * rows; r++) {
        float *row = b.values + r * COLS;
        int label = b.labels[r / rows] = (int)(r / rows % classes);
        row[label] += effect * (kind == KIND_COVARIANCE ? row[label] : 1);
        row[3] = flawed ? 7 : row[3];
        row[4] = flawed ? row[0] : row[4];
    }
    return kind == KIND_COVARIANCE ? chain_apply("{\"stage\":\"covariance\",\"shrinkage\":0}", &b, classes) : b;
}

static stage *trained(const learner *l, const char *more, const batch *train, size_t classes) {
    stage *s;
    assert_ok(chain_try(text_of("{\"stage\":\"%s\"%s%s}", l->name, l->settings, more), train, classes, &s));
    return s;
}

/* The share of frames that are given `label`, or their own for -1. */
static double share_of(const batch *out, int label) {
    size_t hits = 0, classes = out->shape.cols;
    for (size_t i = 0; i < out->count; i++)
        hits += (int)largest_of(out->values + i * classes, classes) == (label < 0 ? out->labels[i] : label);
    return (double)hits / (double)out->count;
}

Test(decoders, learn_despite_flat_and_duplicate_channels) {
    for (const learner *l = learners; l < learners + COUNT_OF(learners); l++) {
        for (size_t classes = 2; classes <= 3; classes++) {
            batch train = examples(l->takes, 120, classes, 4, true, 1),
                  test = examples(l->takes, 90, classes, 4, true, 2);
            batch out = chain_run(trained(l, "", &train, classes), &test, 90);
            cr_assert(all_finite(out.values, out.count * shape_size(&out.shape)), "%s", l->name);
            cr_assert(!l->decodes || share_of(&out, -1) > 0.9, "%s scores %g", l->name, share_of(&out, -1));
        }
    }
}

Test(decoders, stay_finite_on_few_frames_and_on_constants) {
    for (const learner *l = learners; l < learners + COUNT_OF(learners); l++) {
        batch train = examples(l->takes, strcmp(l->name, "knn") ? 2 : 5, 2, 1, false, 1);
        batch test = examples(l->takes, 9, 2, 1, false, 2);
        for (int constant = 0; constant < 2; constant++) {
            size_t size = shape_size(&train.shape);
            for (size_t i = size; i < train.count * size && constant; i++)
                train.values[i] = train.values[i - size];
            batch out = chain_run(trained(l, "", &train, 2), &test, 9);
            cr_assert(all_finite(out.values, out.count * shape_size(&out.shape)), "%s, %d", l->name, constant);
        }
    }
    batch few = examples(KIND_FEATURES, 4, 2, 1, false, 1);
    stage *s;
    assert_fails(chain_try("{\"stage\":\"knn\"}", &few, 2, &s), "only 4 training frames");
}

Test(decoders, pass_a_nan_on_and_forget_it) {
    for (const learner *l = learners; l < learners + COUNT_OF(learners); l++) {
        batch train = examples(l->takes, 40, 2, 2, false, 1), test = examples(l->takes, 2, 2, 2, false, 2);
        test.values[0] = NAN;
        batch out = chain_run(trained(l, "", &train, 2), &test, 2);
        size_t size = shape_size(&out.shape);
        cr_assert(!all_finite(out.values, size) && all_finite(out.values + size, size), "%s", l->name);
    }
}

Test(decoders, lean_towards_a_heavier_class) {
    for (const learner *l = learners; l < learners + COUNT_OF(learners); l++) {
        if (!l->decodes)
            continue;
        batch train = examples(l->takes, 200, 2, 0.3F, false, 1), test = examples(l->takes, 200, 2, 0.3F, false, 2);
        batch first = chain_run(trained(l, ",\"class_weights\":[8,1]", &train, 2), &test, 200);
        batch second = chain_run(trained(l, ",\"class_weights\":[1,8]", &train, 2), &test, 200);
        cr_assert(share_of(&first, 0) > 0.7 && share_of(&second, 1) > 0.7, "%s", l->name);
    }
}

/* Each index in turn is made too large, negative, and a step back. Setup must refuse the first two; what it accepts
 * must run, which the sanitizers watch. */
Test(decoders, distrust_the_indices_in_their_tensors) {
    for (const learner *l = learners; l < learners + COUNT_OF(learners); l++) {
        batch train = examples(l->takes, 12, 2, 1, false, 1);
        stage *s = trained(l, "", &train, 2);
        for (const tensor *t = s->tensors; t < s->tensors + s->tensor_count; t++)
            for (size_t i = 0; t->type == TENSOR_I32 && i < t->rows * t->cols && i < 20; i++) {
                int32_t *index = (int32_t *)t->values + i, kept = *index;
                const int32_t wrong[] = {1 << 20, -2, 0, kept + 1};
                for (size_t w = 0; w < COUNT_OF(wrong); w++) {
                    *index = wrong[w];
                    if (stage_setup(s, &test_error) != BCI_OK)
                        continue;
                    cr_assert(w >= 2, "%s takes %d in %s", l->name, *index, t->name);
                    chain_run(s, &train, train.count);
                }
                *index = kept;
            }
    }
}

Test(decoders, trees_have_the_same_bits_at_every_level) {
    batch train = batch_new(KIND_FEATURES, 300, 1, 37, 10);
    batch_fill_noise(&train, 3);
    for (size_t i = 0; i < train.count; i++)
        train.labels[i] = (train.values[i * 37] > 0) + (train.values[i * 37 + 36] > 1);
    const char *specs[] = {"{\"stage\":\"forest\",\"trees\":9}", "{\"stage\":\"boosting\",\"rounds\":3}"};
    for (size_t i = 0; i < COUNT_OF(specs); i++) {
        batch outs[KERNEL_LEVEL_COUNT];
        for (kernel_level level = KERNEL_PORTABLE; level <= kernel_level_best(); level++) {
            stage *s;
            assert_ok(chain_stage(json_of(specs[i]), &train, 3, level, &s));
            outs[level] = chain_run(s, &train, train.count);
            cr_assert(!memcmp(outs[0].values, outs[level].values, train.count * sizeof(float[3])));
        }
    }
}

/* Neither feature alone says anything of the class. */
Test(decoders, a_forest_finds_an_interaction_that_one_tree_fits_worse) {
    batch sets[2];
    for (size_t set = 0; set < 2; set++) {
        sets[set] = batch_new(KIND_FEATURES, 600, 1, 6, 10);
        batch_fill_noise(&sets[set], set);
        for (size_t i = 0; i < sets[set].count; i++)
            sets[set].labels[i] =
                (sets[set].values[6 * i + 1] * sets[set].values[6 * i + 4] > 0) != (!set && i % 8 == 0);
    }
    batch forest = chain_run(trained(&(learner){"forest", ""}, "", sets, 2), sets + 1, 600);
    batch tree = chain_run(trained(&(learner){"tree", ""}, "", sets, 2), sets + 1, 600);
    cr_assert(share_of(&forest, -1) > 0.9 && share_of(&forest, -1) > share_of(&tree, -1), "%g", share_of(&forest, -1));
    cr_assert_float_eq(forest.values[0] + forest.values[1], 1, 1e-5);
}

Test(decoders, a_tree_parts_neighbouring_and_extreme_floats) {
    const float values[] = {-3e38F, -1, -0.0F, 1e-45F, 1, 1.0000001F, 1.0000002F, 3e38F};
    batch b = batch_new(KIND_FEATURES, COUNT_OF(values), 1, 1, 10);
    for (size_t i = 0; i < b.count; i++) {
        b.values[i] = values[i];
        b.labels[i] = (int)(i % 2);
    }
    batch out = chain_apply("{\"stage\":\"tree\"}", &b, 2);
    cr_assert(share_of(&out, -1) == 1);
}

Test(decoders, hashed_is_repeatable_even_and_blind) {
    batch in = examples(KIND_FEATURES, 3000, 3, 5, false, 1), out = chain_apply("{\"stage\":\"hashed\"}", &in, 3);
    for (int label = -1; label < 3; label++)
        cr_assert_float_eq(share_of(&out, label), 1.0 / 3, 0.03);
    cr_assert(!memcmp(out.values, chain_apply("{\"stage\":\"hashed\"}", &in, 3).values, in.count * sizeof(float[3])));
    cr_assert(out.values[0] != chain_apply("{\"stage\":\"hashed\",\"seed\":1}", &in, 3).values[0]);
    out = chain_apply("{\"stage\":\"hashed\",\"class_weights\":[1,1,50]}", &in, 3);
    cr_assert(share_of(&out, 2) > 0.9);
    cr_assert(stage_type_named("hashed")->flags & STAGE_CONTROL);
}

Test(decoders, recenter_follows_a_new_gain_across_gaps) {
    batch train = examples(KIND_COVARIANCE, 100, 2, 0, false, 1), test = examples(KIND_COVARIANCE, 200, 2, 0, false, 2);
    for (size_t i = 0; i < test.count * COLS * COLS; i++) {
        test.values[i] *= 100;
        test.heads[i / COLS / COLS].first = true;
    }
    const learner l = {"recenter", ""};
    const stage *potato =
        trained(&(learner){"potato", ""}, "", (batch[]){chain_apply("{\"stage\":\"recenter\"}", &train, 2)}, 2);
    batch fixed = chain_run(trained(&l, "", &train, 2), &test, 200);
    batch adapted = chain_run(trained(&l, ",\"adapt\":20", &train, 2), &test, 200);
    cr_assert_float_eq(adapted.values[0], fixed.values[0], 1e-4 * fixed.values[0]);
    cr_assert(chain_run(potato, &adapted, 200).values[199] < chain_run(potato, &fixed, 200).values[199] - 0.7);
}

/* The response is a short bump in one of 5 channels of 40 samples, in only 60 training windows. */
Test(decoders, denoising_helps_with_a_brief_response) {
    batch sets[2];
    for (size_t set = 0; set < 2; set++) {
        sets[set] = batch_new(KIND_WINDOW, set ? 1000 : 60, 40, COLS, 100);
        batch_fill_noise(&sets[set], set);
        for (size_t i = 0; i < sets[set].count; i++) {
            sets[set].labels[i] = (int)(i % 2);
            for (size_t t = 17; t < 22 && i % 2; t++)
                sets[set].values[(i * 40 + t) * COLS + 1]++;
        }
    }
    const learner l = {"toeplitz_lda", ""};
    batch plain = chain_run(trained(&l, "", sets, 2), sets + 1, 1000);
    batch denoised = chain_run(trained(&l, ",\"denoise\":0.03", sets, 2), sets + 1, 1000);
    cr_assert(share_of(&denoised, -1) > share_of(&plain, -1) + 0.04, "%g, %g", share_of(&denoised, -1),
              share_of(&plain, -1));
}

/* The logarithm of 0 would rule a calibration or a geometric mean that follows. */
Test(decoders, votes_rule_no_class_out) {
    batch b = examples(KIND_FEATURES, 60, 3, 50, false, 1);
    const char *names[] = {"knn", "tree", "forest", "boosting"};
    for (size_t n = 0; n < COUNT_OF(names); n++) {
        batch out = chain_run(trained(&(learner){names[n], ""}, "", &b, 3), &b, b.count);
        for (size_t i = 0; i < 3 * b.count; i++)
            cr_assert(out.values[i] > 1e-4, "%s gives %g", names[n], out.values[i]);
    }
}
