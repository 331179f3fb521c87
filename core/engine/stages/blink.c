#include "core/engine/dsp/blink.h"
#include "core/engine/dsp/causal.h"
#include "core/engine/dsp/channel.h"

static const setting settings[] = {
    {"channel", SETTING_TEXT | SETTING_REQUIRED, NULL, "a channel near the eyes, such as Fp1"},
    {"threshold", SETTING_NUMBER, "75", "the least height of a blink in microvolts; negative if blinks point down",
     -1e9, 1e9},
    {"gap", SETTING_NUMBER, "0.7", "the most seconds between the two of a double blink", 0.1, 5},
    {0},
};

typedef struct blink {
    blink_rule rule;
    size_t column;
} blink;

static bci_status setup(stage *s, bci_error *err) {
    static const char *const names[] = {"blink", "double_blink"};
    blink *b = STAGE_DATA(s, blink);
    if (!b)
        return fail_memory(err);
    b->rule = (blink_rule){s->in->rate, settings_number(s->settings, "threshold"), settings_number(s->settings, "gap")};
    if (b->rule.threshold == 0)
        return fail(err, "\"threshold\" cannot be 0; give about half the height of a blink");
    s->out.cols = COUNT_OF(names);
    s->out.names = names;
    causal_setup(s, sizeof(blink_state));
    return channel_column(s->in, settings_text(s->settings, "channel"), &b->column, err);
}

static void step(const stage *s, const stage_work *work, const frame_head *heads, const float *in, float *out,
                 size_t count) {
    (void)heads;
    const blink *b = s->data;
    for (size_t r = 0; r < count; r++) {
        blink_event event = blink_feed(&b->rule, work->state, in[r * s->in->cols + b->column]);
        *out++ = event != BLINK_NONE;
        *out++ = event == BLINK_DOUBLE;
    }
}

const stage_type stage_blink = {
    .name = "blink",
    .group = "Signal",
    .summary = "Finds eye blinks in a frontal channel, which needs no filter. It gives the channels \"blink\" and "
               "\"double_blink\", which are 1 for the sample that ends one and otherwise 0.",
    .settings = settings,
    .takes = KIND_SAMPLES,
    .setup = setup,
    .map = causal_map,
    .step = step,
};
