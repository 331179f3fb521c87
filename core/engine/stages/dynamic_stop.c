/* One threshold on the probability serves every length of window. So the prior of a word model, multiplied into each
 * frame before it is judged, shortens the likely selections with no other change. */
#include "core/engine/align.h"
#include "core/engine/decoding/classes.h"
#include "core/engine/decoding/typing.h"

#include <math.h>
#include <string.h>

static const setting settings[] = {
    {"probability", SETTING_NUMBER, NULL,
     "how sure a branch must be; by default fitted for the most bits a minute, or with words the most characters", 0,
     1},
    {"accuracy", SETTING_NUMBER, NULL, "fit the probability for the fastest selections with this accuracy instead", 0,
     1},
    {"ends", SETTING_NUMBERS, NULL, "for fitting: the seconds from the marker to the end of each branch's window", 1e-3,
     1e5},
    {"pause", SETTING_NUMBER, "1", "for fitting: the seconds from a selection to the next marker", 0, 1e5},
    {"words", SETTING_TEXT | SETTING_TEXTS | SETTING_EMPTY, NULL,
     "text files, relative to the experiment, whose word model is the prior of a speller's free choices; [] is the "
     "system's word list"},
    {"texts", SETTING_TEXTS, NULL, "each class's key, if not its name; an experiment's \"keys\" fills it in"},
    {0},
};

typedef struct stop {
    keyboard keys; /* first, for keyboard_of */
    const float *probability;
    const float *scales; /* [port] that calibrate scores; NULL for probabilities */
} stop;

typedef struct selection {
    int32_t marker;
    uint16_t heard; /* of the branches */
    bool made, free_choice;
} selection;

typedef struct stop_state {
    bool owes_first;
    selection open[MAX_OPEN_MARKERS];
    typing typed;
} stop_state;

static bci_status setup(stage *s, bci_error *err) {
    for (size_t port = 0; port < s->in_count; port++) {
        if (s->in[port].frame_rate > 0)
            return fail(err, "branch %zu slides; lock its window to markers with \"start\" and no step", port + 1);
        if (s->in[port].cols != s->out.cols || s->in[port].kind != s->in->kind)
            return fail(err, "branch %zu gives other values than the first; use the same decoder in each", port + 1);
        if (port > 0 && s->out.burst < MAX_OPEN_MARKERS)
            s->out.burst += s->in[port].burst;
    }
    s->state_size = sizeof(stop_state);
    s->scratch_size = s->out.cols * sizeof(float);
    stop *d = STAGE_DATA(s, stop);
    if (!d)
        return fail_memory(err);
    d->probability = stage_tensor(s, "probability", TENSOR_F32, 1, 1, err);
    if (s->in->kind == KIND_SCORES)
        d->scales = stage_tensor(s, "scales", TENSOR_F32, 1, s->in_count, err);
    if (!d->probability || (s->in->kind == KIND_SCORES && !d->scales))
        return BCI_ERROR_INPUT;
    return settings_get(s->settings, "words") ? keyboard_load(s, &d->keys, err) : BCI_OK;
}

static void choose(const stage *s, const stage_work *work, int32_t marker, const char *typed) {
    const stop *d = s->data;
    stop_state *state = work->state;
    state->open[(size_t)marker % MAX_OPEN_MARKERS] = (selection){marker, .free_choice = d->keys.count > 0};
    if (d->keys.count > 0)
        typing_follow(&d->keys, &state->typed, typed);
}

/* Bayes' rule, as the decoders were calibrated on keys that are all as likely. False if the frame is no numbers. */
static bool weigh(const float *prior, size_t count, float *probabilities) {
    float total = 0;
    for (size_t k = 0; k < count; k++)
        total += probabilities[k] *= prior[k];
    for (size_t k = 0; k < count; k++)
        probabilities[k] /= total;
    return isfinite(total) && total > 0;
}

static void push(const stage *s, const stage_work *work, size_t port, const frame_head *head, const float *in,
                 frame_list *out) {
    const stop *d = s->data;
    stop_state *state = work->state;
    selection *now = &state->open[(size_t)head->marker % MAX_OPEN_MARKERS];
    if (now->marker != head->marker || now->heard == s->in_count)
        *now = (selection){head->marker};
    now->heard++;
    state->owes_first |= port == 0 && head->first;
    float *frame = work->scratch;
    for (size_t k = 0; k < s->out.cols; k++)
        frame[k] = d->scales ? d->scales[port] * in[k] : in[k];
    if (d->scales)
        softmax(frame, s->class_count);
    bool types = now->free_choice && weigh(state->typed.prior, s->class_count, frame);
    bool sure = frame[largest_of(frame, s->class_count)] >= *d->probability;
    if (now->made || (!sure && now->heard < s->in_count) || out->count == s->out.burst)
        return;
    frame_head chosen = *head;
    chosen.first = state->owes_first;
    state->owes_first = false;
    now->made = true;
    memcpy(stage_emit(s, out, chosen), frame, s->out.cols * sizeof *frame);
    if (types)
        typing_select(&d->keys, &state->typed, frame);
}

const stage_type stage_dynamic_stop = {
    .name = "dynamic_stop",
    .group = "Joins",
    .summary = "Decides as soon as it is sure. Its branches decode windows of growing length after each marker; it "
               "passes on the first that is sure enough, or else the last. `growing_window` writes the branches.",
    .settings = settings,
    .takes = KIND_SCORES | KIND_PROBABILITIES,
    .gives = KIND_PROBABILITIES,
    .flags = STAGE_JOINS,
    .setup = setup,
    .push = push,
    .choose = choose,
};
