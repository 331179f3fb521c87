#include "core/base/names.h"
#include "core/engine/decoding/classes.h"
#include "core/engine/decoding/lasted.h"

#include <string.h>

static const setting settings[] = {
    {"seconds", SETTING_NUMBER, "1", "the pause after each decision that is passed", 0, 3600},
    {"idle", SETTING_TEXT | SETTING_TEXTS | SETTING_EMPTY, NULL,
     "classes, such as rest, that always pass and start no pause"},
    {0},
};

typedef struct refractory {
    double seconds;
    bool idle[MAX_CLASSES];
} refractory;

typedef struct refractory_state {
    double since;
    bool started;
} refractory_state;

static bci_status setup(stage *s, bci_error *err) {
    size_t count;
    refractory *r = STAGE_DATA(s, refractory);
    const char **idle = settings_texts(&s->memory, s->settings, "idle", &count);
    if (!r || !idle)
        return fail_memory(err);
    for (size_t i = 0; i < count; i++) {
        int label = names_find(s->classes, s->class_count, idle[i]);
        if (label < 0)
            return fail(err, "\"idle\" names \"%s\", which is not one of the classes", idle[i]);
        r->idle[label] = true;
    }
    r->seconds = settings_number(s->settings, "seconds");
    s->state_size = sizeof(refractory_state);
    return BCI_OK;
}

static void step(const stage *s, const stage_work *work, const frame_head *heads, const float *in, float *out,
                 size_t count) {
    const refractory *r = s->data;
    refractory_state *pause = work->state;
    memcpy(out, in, count * s->in->cols * sizeof *in);
    for (size_t i = 0; i < count; i++, out += s->in->cols) {
        double now = heads[i].time;
        pause->started &= now >= pause->since; /* an earlier time is another recording */
        if (out[DECISION_LABEL] < 0 || r->idle[(size_t)out[DECISION_LABEL]])
            continue;
        if (pause->started && !has_lasted(pause->since, now, r->seconds))
            decision_withhold(out, BCI_WAITING);
        else
            *pause = (refractory_state){now, true};
    }
}

const stage_type stage_refractory = {
    .name = "refractory",
    .group = "Rules",
    .summary = "Withholds decisions for some time after each one that it passes, so that one effort is one command.",
    .settings = settings,
    .takes = KIND_DECISION,
    .flags = STAGE_KEEPS_STATE,
    .setup = setup,
    .step = step,
};
