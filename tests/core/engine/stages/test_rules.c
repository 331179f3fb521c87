/* Decisions are written as text: a digit is that label, and u, w, d and n are no label because the decoder is unsure, a
 * rule is waiting, the gate is shut or there is no signal. They come ten a second, and | is a gap. */
#include "tests/support/chain.h"

#include <math.h>

enum { CLASSES = 3, WIDTH = DECISION_FIELDS + CLASSES };
static const char reasons[] = "?uwdn";

static batch decisions(const char *text) {
    batch b = batch_new(KIND_DECISION, strlen(text), 1, WIDTH, 10);
    for (b.count = 0; *text; text++) {
        if (*text == '|') {
            b.heads[b.count].first = true;
            continue;
        }
        float *frame = b.values + b.count++ * WIDTH;
        const char *reason = strchr(reasons, *text);
        frame[DECISION_LABEL] = reason ? -1 : (float)(*text - '0');
        frame[DECISION_REASON] = reason ? (float)(reason - reasons) : BCI_DECIDED;
        for (int k = 0; k < CLASSES; k++)
            frame[DECISION_FIELDS + k] = reason ? 1.0F / CLASSES : k == *text - '0' ? 0.8F : 0.1F;
    }
    return b;
}

static const char *as_text(batch b) {
    char *text = ARENA_NEW(&test_memory, char, b.count + 1);
    for (size_t i = 0; i < b.count; i++) {
        int label = (int)b.values[i * WIDTH + DECISION_LABEL], reason = (int)b.values[i * WIDTH + DECISION_REASON];
        cr_assert((label >= 0) == (reason == BCI_DECIDED), "decision %zu has label %d and reason %d", i, label, reason);
        text[i] = (char)(label >= 0 ? '0' + label : reasons[reason]);
    }
    return text;
}

static void assert_rule(const char *spec, const char *in, const char *expected) {
    batch b = decisions(in);
    const char *got = as_text(chain_apply(spec, &b, CLASSES));
    cr_assert(!strcmp(got, expected), "%s turns %s into %s, not %s", spec, in, got, expected);
}

Test(rules, vote_follows_the_majority) {
    assert_rule("{\"stage\":\"vote\",\"of\":3}", "1101u1222|22", "w111u1w22w2");
    assert_rule("{\"stage\":\"vote\",\"of\":3}", "11u11d1", "w1u11d1");
    assert_rule("{\"stage\":\"vote\",\"of\":4,\"need\":2}", "00110", "w0010");
    assert_rule("{\"stage\":\"vote\",\"of\":1}", "01u2", "01u2");
}

Test(rules, debounce_wants_agreement_in_a_row) {
    assert_rule("{\"stage\":\"debounce\"}", "00101u11d11|11", "w0wwwuw1dw1w1");
    assert_rule("{\"stage\":\"debounce\",\"count\":3}", "2222122", "ww22www");
}

Test(rules, dwell_wants_an_unbroken_stretch) {
    assert_rule("{\"stage\":\"dwell\",\"seconds\":0.3}", "00000111u1111|1", "www00wwwuwww1w");
    assert_rule("{\"stage\":\"dwell\",\"seconds\":0.2,\"once\":true}", "1111111u111222", "ww1wwwwuww1ww2");
}

Test(rules, refractory_pauses_even_across_a_gap) {
    assert_rule("{\"stage\":\"refractory\",\"seconds\":0.3}", "11122|2u2d1", "1ww2wwu2dw");
    assert_rule("{\"stage\":\"refractory\",\"seconds\":0.3,\"idle\":\"class1\"}", "001021", "0010w1");
    batch b = decisions("111|11");
    b.heads[3].time = -5;
    b.heads[4].time = -4.9;
    cr_assert_str_eq(as_text(chain_apply("{\"stage\":\"refractory\"}", &b, CLASSES)), "1ww1w");
}

Test(rules, smoothing_forgets_at_its_time_constant) {
    const char *spec = "{\"stage\":\"smooth_decisions\",\"seconds\":0.5}";
    assert_rule(spec, "001001111", "000000011");
    assert_rule(spec, "00d1|2u2", "00d12u2");
    batch in = decisions("011111"), out = chain_apply(spec, &in, CLASSES);
    cr_assert_float_eq(out.values[5 * WIDTH + DECISION_FIELDS], 0.1 + 0.7 * exp(-1), 1e-6);
}

Test(rules, smoothing_of_some_decisions_forgets_the_older_ones) {
    const char *spec = "{\"stage\":\"smooth_decisions\",\"of\":3}";
    assert_rule(spec, "000101110", "000001111");
    assert_rule(spec, "00d1|2u2", "00d12u2");
    batch in = decisions("000011"), out = chain_apply(spec, &in, CLASSES);
    cr_assert_float_eq(out.values[5 * WIDTH + DECISION_FIELDS], (0.8 + 0.1 + 0.1) / 3, 1e-6);
}

Test(rules, threshold_wants_probability_and_margin) {
    assert_rule("{\"stage\":\"threshold\",\"probability\":0.8}", "01wd", "01wd");
    assert_rule("{\"stage\":\"threshold\",\"probability\":0.81}", "01wd", "uuwd");
    assert_rule("{\"stage\":\"threshold\",\"margin\":0.69}", "02", "02");
    assert_rule("{\"stage\":\"threshold\",\"margin\":0.71}", "02", "uu");
}

Test(rules, impossible_settings_are_refused) {
    batch b = decisions("0");
    stage *s;
    assert_fails(chain_try("{\"stage\":\"vote\",\"of\":3,\"need\":4}", &b, CLASSES, &s), "4 votes of only 3");
    assert_fails(chain_try("{\"stage\":\"refractory\",\"idle\":\"rest\"}", &b, CLASSES, &s), "\"rest\"");
}

/* It takes every stage from decisions to decisions, so a new rule is held to this too. */
Test(rules, none_overrides_a_shut_gate_or_depends_on_blocks) {
    char text[2001] = {0};
    rng random = {1};
    for (size_t i = 0; i + 1 < sizeof text; i++)
        text[i] = "012012uwdn"[i % 40 > 3 && i % 40 < 30 ? i / 40 % CLASSES : rng_below(&random, 10)];
    batch in = decisions(text);
    size_t rules = 0;
    for (const stage_type *const *type = stage_table; *type; type++) {
        if ((*type)->takes != KIND_DECISION)
            continue;
        stage *s;
        assert_ok(chain_try(text_of("{\"stage\":\"%s\"}", (*type)->name), &in, CLASSES, &s));
        batch out = chain_run(s, &in, in.count);
        const char *got = as_text(out);
        for (size_t i = 0; i < in.count; i++)
            if (strchr("dn", text[i]) && got[i] != text[i])
                cr_assert_fail("%s turns %c into %c", (*type)->name, text[i], got[i]);
        cr_assert(strchr(got, '2'), "%s passes nothing", (*type)->name);
        cr_assert(!memcmp(out.values, chain_run(s, &in, 7).values, in.count * sizeof(float[WIDTH])));
        rules++;
    }
    cr_assert(rules >= 6);
}

/* Scores that are `stretch` times the true log odds, less `offset`. */
static batch distorted_scores(float stretch, float offset) {
    batch b = batch_new(KIND_SCORES, 4000, 1, 2, 10);
    rng random = {2};
    for (size_t i = 0; i < b.count; i++) {
        double odds = 2 * rng_normal(&random);
        b.labels[i] = rng_uniform(&random) < 1 / (1 + exp(-odds));
        b.values[2 * i + 1] = stretch * (float)odds - offset;
    }
    return b;
}

Test(rules, calibrate_recovers_the_true_probabilities) {
    batch truth = distorted_scores(1, 0);
    for (int shifted = 0; shifted < 2; shifted++) {
        batch in = distorted_scores(30, 40 * (float)shifted);
        batch out = chain_apply(text_of("{\"stage\":\"calibrate\",\"bias\":%s}", shifted ? "true" : "false"), &in, 2);
        for (size_t i = 1; i < 200; i += 2)
            cr_assert_float_eq(out.values[i], 1 / (1 + expf(-truth.values[i])), 0.03);
    }
}

Test(rules, calibrate_is_not_certain_after_few_trials) {
    batch in = batch_new(KIND_SCORES, 8, 1, 2, 10);
    for (size_t i = 0; i < in.count; i++)
        in.values[2 * i + (size_t)(in.labels[i] = i % 2 != 0)] = 100;
    cr_assert_float_eq(chain_apply("{\"stage\":\"calibrate\"}", &in, 2).values[0], 0.9, 0.01);
}

/* Of the scores 1 to 99, whose mean is 50 and deviation 28.58. */
static void assert_alarms(const char *settings, double threshold) {
    batch in = batch_new(KIND_ANOMALY, 99, 1, 1, 10);
    for (size_t i = 0; i < in.count; i++)
        in.values[i] = (float)(i * 7 % 99 + 1);
    batch out = chain_apply(text_of("{\"stage\":\"alarm\"%s}", settings), &in, 2);
    for (size_t i = 0; i < in.count; i++) {
        const float *grade = out.values + 4 * i;
        cr_assert_float_eq(grade[3], threshold, 0.01);
        cr_assert(grade[2] == in.values[i] && (grade[1] > grade[0]) == (in.values[i] > threshold));
    }
}

Test(rules, alarm_sets_its_threshold_in_each_way) {
    assert_alarms("", 78.58);
    assert_alarms(",\"deviations\":0.5", 64.29);
    assert_alarms(",\"threshold\":12.5", 12.5);
    assert_alarms(",\"false_alarms\":0.125", 88);
    batch in = batch_new(KIND_ANOMALY, 9, 1, 1, 10);
    stage *s;
    assert_fails(chain_try("{\"stage\":\"alarm\",\"threshold\":1,\"false_alarms\":0.1}", &in, 2, &s), "not both");
    assert_fails(chain_try("{\"stage\":\"alarm\"}", &in, 3, &s), "\"gate\"");
}
