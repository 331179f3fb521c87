#include "core/base/random.h"
#include "runtime/cli/keys.h"
#include "runtime/cli/panel.h"
#include "tests/support/support.h"

#define DOUBT "Guessing could have done as well."

/* With a pretend drone and no signal yet, which is enough to arm it. */
static loop *started(const loop_options *options) {
    loop *l;
    assert_ok(loop_new(options, &l, &test_error));
    assert_ok(loop_add_sink(l, "tello", &test_error));
    assert_ok(loop_start(l, &test_error));
    return l;
}

static void finish(loop *l) {
    assert_ok(loop_finish(l, BCI_OK, &test_error));
    loop_free(l);
}

static order type(loop *l, bool scripted, const char *text) {
    key_reader reader = {.scripted = scripted};
    while (*text)
        keys_take(&reader, *text++, l);
    return loop_order(l);
}

Test(pilot_keys, no_typed_text_arms_or_resumes) {
    loop *l = started(&(loop_options){.limits = usual_limits, .speed = 1});
    cr_assert(type(l, false, "p").paused);
    rng random = {1};
    for (int i = 0; i < 20000; i++) {
        char key = (char)(rng_below(&random, 10) ? ' ' + rng_below(&random, 224) : (size_t) "\n\r\t\033"[i % 4]);
        order o = type(l, false, (char[]){key == 'q' || key == 'Q' || key == '!' ? ' ' : key, 0});
        if (o.phase != PHASE_DISARMED || !o.paused)
            cr_assert_fail("key %d", key);
    }
    order o = type(l, false, "\001\022");
    cr_assert(o.phase == PHASE_ARMED && !o.paused);
    finish(l);
}

Test(pilot_keys, a_doubted_model_asks_at_a_keyboard_and_only_tells_a_script) {
    const loop_options options = {.limits = usual_limits, .speed = 1, .model_doubt = DOUBT};
    loop *l = started(&options);
    cr_assert(type(l, false, "\031").phase == PHASE_DISARMED);
    order o = type(l, false, "\001\001");
    cr_assert(o.phase == PHASE_DISARMED && o.question && strcmp(o.question, DOUBT) == 0);
    buffer shown = {0};
    panel_write(l, &(panel_form){.options = &options, .keys = true, .columns = 80, .most_rows = 20}, &shown);
    assert_contains(shown.data, "Ctrl-Y");
    buffer_free(&shown);
    cr_assert(type(l, false, "y\031").phase == PHASE_DISARMED, "any other key says no");
    cr_assert(type(l, false, "\001\031").phase == PHASE_ARMED);
    cr_assert(type(l, false, "l\001").phase == PHASE_DISARMED, "it asks each time");
    cr_assert(type(l, true, "la").phase == PHASE_ARMED);
    char notice[NOTICE_LENGTH] = "";
    for (uint64_t seen = 0; loop_next_notice(l, &seen, notice);)
        continue;
    assert_contains(notice, DOUBT);
    finish(l);
}
