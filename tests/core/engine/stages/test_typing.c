#include "tests/support/allocations.h"
#include "tests/support/chain.h"
#include "toolkit/learn/fit/typist.h"

#include <math.h>

static const char *const keys[] = {"a", "c", "E", "h", "t", "z", "space", "backspace", "word1", "shift"};
enum { A, C, E, H, T, Z, SPACE, BACKSPACE, WORD1, SHIFT, KEYS };

static stage *stop;
static stage_work work;
static float passed[2 * KEYS];

static void free_stop(void) {
    stage_free(stop);
}

TestSuite(typing, .fini = free_stop);

static void open_stop(void) {
    const char *prose = "The cat ate the cat. The cat ate. The cat ate the hat. The cat. A teach. A hat.";
    const cJSON *settings = json_of(text_of("{\"probability\":0.9,\"words\":\"%s\"}", scratch_text("t.txt", prose)));
    const shape one = {KIND_PROBABILITIES, 1, KEYS, 250, 0, 1}, in[] = {one, one};
    const stage_type *type = stage_type_named("dynamic_stop");
    assert_ok(stage_new(type, settings, in, 2, keys, KEYS, &stop, &test_error));
    assert_ok(fit_stage(fitter_of(type), &(fit_job){stop, &test_memory}, &test_error));
    assert_ok(stage_work_new(&test_memory, stop, &work, &test_error));
}

/* Both branches find two keys, which may be one, `odds` times as likely as the others. Returns the key selected. */
static size_t offer(const char *typed, size_t key, size_t rival, float odds, size_t *port) {
    static int32_t number;
    float frames[2 * KEYS];
    for (size_t k = 0; k < COUNT_OF(frames); k++)
        frames[k] = (k % KEYS == key || k % KEYS == rival ? odds : 1) / (2 * odds + KEYS);
    size_t at = attempt_stop(&(attempt){.number = number++, .typed = typed}, stop, &work, frames, passed), best = 0;
    for (size_t k = 0; k < KEYS; k++)
        best = passed[k] > passed[best] ? k : best;
    if (port)
        *port = at;
    return best;
}

static void press(size_t key) {
    cr_assert(offer(NULL, key, key, 1e5F, NULL) == key);
}

Test(typing, the_prior_settles_a_tie_and_stops_sooner_but_not_on_a_cued_trial) {
    open_stop();
    size_t port;
    cr_assert(offer("the c", A, E, 100, &port) == A && port == 0);
    cr_assert(offer("A TE", E, A, 100, &port) == A);
    cr_assert(offer("the c", Z, Z, 400, &port) == Z && port == 1);

    const float tie[KEYS] = {[A] = 0.45F, [E] = 0.55F};
    frame_head head;
    frame_list out = {0, &head, passed};
    for (port = 0; port < 2; port++)
        stage_push(stop, &work, port, &(frame_head){.marker = 500}, tie, &out);
    cr_assert(out.count == 1 && passed[A] == tie[A] && passed[E] == tie[E]);
}

Test(typing, its_own_selections_give_the_prior_that_their_text_gives) {
    const struct {
        size_t pressed[8], count;
        const char *text;
    } cases[] = {
        {{T, H, E, SPACE, SHIFT, C}, 6, "the C"},
        {{WORD1, WORD1, A}, 3, "the cat a"},
        {{WORD1, WORD1, BACKSPACE, H}, 4, "the h"},
        {{BACKSPACE, Z, Z, BACKSPACE, BACKSPACE, T}, 6, "t"},
    };
    open_stop();
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        float own[KEYS];
        offer("", SHIFT, SHIFT, 1e5F, NULL);
        for (size_t k = 0; k < cases[i].count; k++)
            press(cases[i].pressed[k]);
        offer(NULL, A, A, 1, NULL);
        memcpy(own, passed, sizeof own);
        offer(cases[i].text, A, A, 1, NULL);
        for (size_t k = 0; k < KEYS; k++)
            cr_assert(fabsf(own[k] - passed[k]) < 0.005F, "%s: %s", cases[i].text, keys[k]);
    }
}

Test(typing, a_doubtful_key_makes_backspace_likely_and_its_rival_next) {
    open_stop();
    size_t first = offer("zz", H, Z, 1000, NULL), rival = first == H ? Z : H;
    cr_assert(passed[first] < 0.9F && offer(NULL, BACKSPACE, BACKSPACE, 30, NULL) == BACKSPACE);
    cr_assert(offer(NULL, A, A, 1, NULL) == rival);
}

Test(typing, any_key_can_follow_any_text_and_nothing_is_allocated) {
    open_stop();
    rng random = {1};
    offer("é, “x” ", A, A, NAN, NULL);
    size_t before = allocations_so_far();
    for (int i = 0; i < 3000; i++)
        press(i / 300 % 2 && i % 4 ? BACKSPACE : rng_below(&random, KEYS));
    cr_assert(allocations_so_far() == before);
}

/* Trials below `good` are decoded right, and the others as a letter that is never wanted. */
static selected by_number(void *context, const attempt *a) {
    return (selected){a->trial < *(size_t *)context ? (int)a->wanted : Z, 1};
}

static spelled copied(size_t good, size_t trials, const char *phrase) {
    keyboard board;
    assert_ok(keyboard_new(&test_memory, keys, KEYS, &board, &test_error));
    int *labels = ARENA_NEW(&test_memory, int, trials);
    for (size_t i = 0; i < trials; i++)
        labels[i] = (int)(i % KEYS);
    spelled sums = {0};
    for (uint64_t seed = 0; seed < 200; seed++)
        assert_ok(
            typist_copy(&(typist){&board, labels, trials, by_number, &good, seed}, &phrase, 1, &sums, &test_error));
    return sums;
}

/* A walk that goes forwards with probability p and back otherwise gains 2p - 1 a step. */
Test(typing, the_typist_gains_what_a_random_walk_does) {
    const char *phrase = "The cat, 9 at the hat!";
    spelled all = copied(500, 500, phrase), most = copied(400, 500, phrase), few = copied(100, 500, phrase);
    cr_assert(all.characters == 200 * strlen("the cat  at the hat ") && all.selections == all.characters);
    cr_assert(most.characters == all.characters && fabs(most.characters / most.selections - 0.6) < 0.03);
    cr_assert(few.characters / few.selections < 0.01);
    /* The only trial of backspace, and of space, is a bad one: no typist is stuck on it. */
    spelled scarce = copied(SPACE, SPACE + 2, "the cat");
    cr_assert(scarce.borrowed > 0 && scarce.characters > 200 * strlen("the "));
}
