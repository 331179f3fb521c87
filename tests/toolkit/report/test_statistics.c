#include "core/base/random.h"
#include "tests/support/support.h"
#include "toolkit/evaluate/metrics/confusion.h"
#include "toolkit/evaluate/metrics/evidence.h"
#include "toolkit/evaluate/metrics/reliability.h"
#include "toolkit/report/fields.h"

#include <math.h>

enum { ROOM = 256 };

static const cJSON *reference(const char *name) {
    const cJSON *found = field(json_of(content_of(source_path("tests/reference/report_scores.json"), NULL)), name);
    cr_assert(found && found->child);
    return found;
}

static void assert_near(double ours, double theirs, double tolerance) {
    cr_assert(fabs(ours - theirs) <= tolerance, "%.9g is not %.9g", ours, theirs);
}

static void assert_list(const double *ours, const cJSON *theirs, double tolerance) {
    cr_assert(first_at(theirs, ""));
    EACH (value, theirs, "")
        assert_near(*ours++, number_of(value), tolerance);
}

static void add(predictions *p, prediction item, const float *probabilities) {
    buffer_add(&p->items, &item, sizeof item);
    buffer_add(&p->values, probabilities, p->class_count * sizeof *probabilities);
}

static void add_binary(predictions *p, size_t index, size_t fold_index, int truth, double second) {
    add(p, (prediction){index, fold_index, 0, truth, second > 0.5}, (float[]){(float)(1 - second), (float)second});
}

static evidence weigh(const predictions *p, evidence_request request) {
    evidence shown;
    assert_ok(evidence_of(p, &request, &shown, &test_error));
    return shown;
}

Test(report_statistics, shares_match_scipy) {
    EACH (one, reference("shares"), "") {
        double share = number_at(one, "share"), trials = number_at(one, "trials"), classes = number_at(one, "classes");
        interval range = share_interval(share, trials);
        assert_list((double[]){range.low, range.high}, field(one, "interval"), 1e-9);
        assert_near(chance_limit(1 / classes, (size_t)trials), number_at(one, "limit"), 1e-12);
        assert_near(bits_per_decision(share, (size_t)classes), number_at(one, "bits"), 1e-9);
    }
}

Test(report_statistics, samples_match_scipy) {
    EACH (one, reference("samples"), "") {
        double values[ROOM], p[ROOM], holm[ROOM];
        size_t count = numbers_in(field(one, "values"), values, ROOM);
        numbers_in(field(one, "p"), p, ROOM);
        interval range = mean_interval(values, count);
        assert_list((double[]){range.low, range.high}, field(one, "interval"), 1e-7);
        assert_near(sign_flip_test(values, count), number_at(one, "sign_flip"), count <= 16 ? 1e-9 : 0.01);
        assert_near(combine_tests(p, count) / number_at(one, "fisher"), 1, 1e-9);
        for (size_t i = 0; i < count; i++)
            holm[i] = holm_corrected(p, count + 1, i); /* the NaN after the last is no test */
        assert_list(holm, field(one, "holm"), 1e-12);
    }
    cr_assert(sign_flip_test((double[]){0, 0}, 2) == 1);
    cr_assert(combine_tests((double[]){1, 1}, 2) == 1);
}

Test(report_statistics, scores_of_decisions_match_scikit_learn) {
    const cJSON *expected = reference("decisions");
    double truth[ROOM], labels[ROOM], values[ROOM];
    size_t count = numbers_in(field(expected, "truth"), truth, ROOM);
    numbers_in(field(expected, "labels"), labels, ROOM);
    numbers_in(field(expected, "probabilities"), values, ROOM);
    predictions tested = {.class_count = 3};
    for (size_t i = 0; i < count; i++)
        add(&tested, (prediction){i, 0, 0, (int)truth[i], (int)labels[i], NAN, NAN},
            (float[]){(float)values[3 * i], (float)values[3 * i + 1], (float)values[3 * i + 2]});
    assert_list(weigh(&tested, (evidence_request){count, 1}).roc, field(expected, "roc"), 1e-9);
    arena memory = {0};
    confusion matrix;
    assert_ok(confusion_of(&memory, &tested, &matrix, &test_error));
    assert_list(matrix.counts, field(expected, "confusion"), 0);
    assert_list(matrix.precision, field(expected, "precision"), 1e-6);
    assert_list(matrix.recall, field(expected, "recall"), 1e-6);
    assert_list(matrix.f1, field(expected, "f1"), 1e-6);
    assert_near(matrix.kappa, number_at(expected, "kappa"), 1e-6);
    assert_near(reliability_of(&tested).ece, number_at(expected, "ece"), 1e-6);
    assert_near(reliability_of(&tested).brier, number_at(expected, "brier"), 1e-6);
    arena_free(&memory);
    predictions_free(&tested);
}

Test(report_statistics, permutations_match_enumeration_and_windows_and_repeats_add_nothing) {
    const cJSON *expected = reference("permutation");
    double truth[ROOM], second[ROOM], mean = 0;
    size_t count = numbers_in(field(expected, "truth"), truth, ROOM);
    numbers_in(field(expected, "second"), second, ROOM);
    predictions once = {2}, inflated = {2};
    for (size_t i = 0; i < count; i++)
        add_binary(&once, i, i / 6, (int)truth[i], second[i]);
    for (size_t i = 0; i < 3 * count; i++)
        for (int window = 0; window < 20; window++)
            add_binary(&inflated, i % count, i / 6, (int)truth[i % count], second[i % count]);
    for (uint64_t seed = 0; seed < 100; seed++) {
        const evidence_request request = {count, 2, false, 999, seed};
        evidence shown = weigh(&inflated, request);
        cr_assert(shown.trials == count && shown.effective == (double)count && shown.p == weigh(&once, request).p);
        mean += shown.p / 100;
    }
    assert_near(mean / number_at(expected, "p"), 1, 0.1);
    predictions_free(&once);
    predictions_free(&inflated);
}

/* Nearest class mean on noise, each of three folds tested by the other two. */
static void cross_validate_noise(rng *random, predictions *p) {
    enum { TRIALS = 48, FOLD = 16, FEATURES = 6 };
    double x[TRIALS][FEATURES];
    for (size_t i = 0; i < TRIALS; i++)
        for (size_t j = 0; j < FEATURES; j++)
            x[i][j] = rng_normal(random);
    for (size_t i = 0; i < TRIALS; i++) {
        double score = 0;
        for (size_t other = 0; other < TRIALS; other++)
            for (size_t j = 0; j < FEATURES && other / FOLD != i / FOLD; j++)
                score += (other % 2 ? 1 : -1) * x[i][j] * x[other][j] / TRIALS;
        add_binary(p, i, i / FOLD, (int)(i % 2), 1 / (1 + exp(-score)));
    }
}

Test(report_statistics, cross_validated_noise_is_significant_one_time_in_twenty) {
    rng random = {1};
    size_t claims[2] = {0};
    for (uint64_t run = 0; run < 1000; run++) {
        predictions p = {2};
        cross_validate_noise(&random, &p);
        for (size_t crossed = 0; crossed < 2; crossed++)
            claims[crossed] += weigh(&p, (evidence_request){48, 3, crossed, 199, run}).p <= SIGNIFICANT;
        predictions_free(&p);
    }
    cr_assert(claims[true] >= 20 && claims[true] <= 65, "%zu in 1000", claims[true]);
    cr_assert(claims[false] > 75, "without widening, only %zu in 1000", claims[false]);
}
