#include "runtime/cli/panel.h"

#include "core/signal/model_card.h"
#include "runtime/cli/keys.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { BAR_WIDTH = 16, NAME_WIDTH = 13, CLASS_CELL = 38, CHANNEL_CELL = 19, MOST_BARS = 16, FEWEST_BARS = 2 };

typedef enum style { PLAIN, STRONG, FAINT, FILLED, GOOD, DOUBTFUL, BAD } style;

typedef struct panel {
    const panel_form *form;
    buffer *out;
    loop_status status;
} panel;

void add_harmless(buffer *out, const char *text) {
    for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
        bool wide = at[0] == 0xC2 && at[1] >= 0x80 && at[1] < 0xA0;
        buffer_add(out, wide || *at < ' ' || *at == 0x7F ? (const unsigned char *)"?" : at, 1);
        at += wide;
    }
}

static void set_style(const panel *p, style s) {
    static const char *const codes[] = {"", "1", "2", "7", "32", "33", "1;31"};
    buffer_format(p->out, "\033[0;%sm", s < GOOD || p->form->colour ? codes[s] : s == BAD ? "1" : "");
}

static void add_name(const panel *p, const char *name, int width) {
    char cell[NAME_WIDTH + 1];
    snprintf(cell, sizeof cell, "%-*.*s", width, width, name);
    add_harmless(p->out, cell);
}

/* Ends the line after every so many cells as fit, and after the last. */
static void end_cell(const panel *p, size_t index, size_t count, size_t width) {
    size_t across = p->form->columns > width ? p->form->columns / width : 1;
    set_style(p, PLAIN);
    buffer_text(p->out, (index + 1) % across == 0 || index + 1 == count ? "\n" : "");
}

static void add_state(const panel *p) {
    const order *o = &p->status.order;
    const drone_report *drone = &p->status.drone;
    bool watches = !p->form->options->model && o->hold <= HOLD_NO_DECISION;
    set_style(p, FILLED);
    buffer_format(p->out, " %s ", p->status.has_drone ? phase_name(o->phase) : "live");
    set_style(p, o->overridden || watches || o->hold == HOLD_NONE ? GOOD : o->hold <= HOLD_DISTRACTED ? DOUBTFUL : BAD);
    if (o->overridden || o->hold == HOLD_NONE)
        buffer_format(p->out, " %s: %s", action_name(o->action.kind),
                      o->overridden ? "the pilot's key" : hold_text(o->hold));
    else
        buffer_format(p->out, " %s%s", watches ? "no model: only watching" : "still: ",
                      watches                 ? ""
                      : isnan(p->status.time) ? "no signal has come yet"
                                              : hold_text(o->hold));
    set_style(p, STRONG);
    buffer_text(p->out, !o->paused ? "" : o->hold == HOLD_PAUSED && !o->overridden ? "; " KEY_TO_RESUME : "; paused");
    set_style(p, PLAIN);
    buffer_text(p->out, p->status.has_drone && !o->paused && o->phase < PHASE_TAKING_OFF
                            ? " (the drone is on the ground)\n"
                            : "\n");
    if (!p->status.has_drone)
        return;
    buffer_text(p->out, "drone: ");
    if (isnan(drone->height))
        buffer_text(p->out, "not heard from");
    else
        buffer_format(p->out, "%.1f m up", drone->height);
    if (!isnan(drone->battery))
        buffer_format(p->out, ", battery %.0f %%", 100 * drone->battery);
    if (!isnan(o->distance))
        buffer_format(p->out, ", %.1f m from take-off", o->distance);
    if (!isnan(drone->temperature))
        buffer_format(p->out, ", %.0f C", drone->temperature);
    set_style(p, DOUBTFUL);
    buffer_format(p->out, "\n%s",
                  o->question ? "the model is in doubt: " KEYS_TO_ANSWER
                  : *o->cause ? o->cause
                              : o->warning);
    end_cell(p, 0, 1, 1);
}

static void add_bar(const panel *p, const char *name, bool chosen, double share, double figure) {
    int filled = (int)lround(BAR_WIDTH * fmax(0, fmin(share, 1)));
    set_style(p, chosen ? STRONG : PLAIN);
    buffer_text(p->out, chosen ? "> " : "  ");
    add_name(p, name, NAME_WIDTH);
    set_style(p, chosen ? GOOD : PLAIN);
    buffer_format(p->out, " \033[7m%*s", filled, "");
    set_style(p, FAINT);
    buffer_format(p->out, "%.*s", BAR_WIDTH - filled, "................");
    set_style(p, PLAIN);
    buffer_format(p->out, " %4.2f ", figure);
}

/* The likeliest `most`, in the model's order so that they do not jump about. */
static void add_classes(const panel *p, size_t most) {
    const bci_model *model = p->form->options->model;
    const float *chances = p->status.probabilities;
    size_t count = model->class_count < most ? model->class_count : most;
    for (size_t k = 0, shown = 0; k < model->class_count && shown < count; k++) {
        size_t rank = 0;
        for (size_t other = 0; other < model->class_count; other++)
            rank += chances[other] > chances[k] || (chances[other] == chances[k] && other < k);
        if (rank < count) {
            add_bar(p, model->classes[k], (int)k == p->status.label, chances[k], chances[k]);
            end_cell(p, shown++, count, CLASS_CELL);
        }
    }
    if (model->has_gate && p->status.gate_threshold > 0) {
        double share = p->status.gate_score / p->status.gate_threshold;
        add_bar(p, "distraction", false, share, share);
        buffer_text(p->out, "of the limit\n");
    }
}

static void add_channel(const panel *p, const channel *c, const stream_status *s, size_t index) {
    float contact = s->channels[index].contact, kilohms = s->channels[index].kilohms;
    channel_fault fault = s->channels[index].fault;
    bool bad = fault != FAULT_NONE, loose = contact < 0.25f;
    bool left_out = !s->channels[index].used && c->kind < CHANNEL_MOTION;
    char reading[32];
    if (left_out || bad || loose)
        snprintf(reading, sizeof reading, "%s", left_out ? "not used" : bad ? fault_name(fault) : "loose");
    else if (!isnan(kilohms))
        snprintf(reading, sizeof reading, "%.0f kOhm", kilohms);
    else
        snprintf(reading, sizeof reading, s->channels[index].rms < 100 ? "%.1f %s" : "%.0f %s", s->channels[index].rms,
                 c->unit);
    buffer_text(p->out, "  ");
    add_name(p, c->name, 7);
    set_style(p, left_out ? FAINT : bad || loose ? BAD : contact < 0.6f ? DOUBTFUL : GOOD);
    add_name(p, reading, CHANNEL_CELL - 9);
}

/* Breaks the text at spaces into lines that fit. */
static void add_advice(const panel *p, const char *title, const char *text) {
    set_style(p, DOUBTFUL);
    buffer_format(p->out, "  %s:", title);
    for (size_t column = strlen(title) + 3, length; *text; text += length + (text[length] == ' ')) {
        length = strcspn(text, " ");
        if (column + 1 + length > p->form->columns) {
            buffer_text(p->out, "\n   ");
            column = 3;
        }
        buffer_format(p->out, " %.*s", (int)length, text);
        column += 1 + length;
    }
    end_cell(p, 0, 1, 1);
}

/* Once for each fault that a channel in use has. */
static void add_fault_advice(const panel *p, const stream_status *s, size_t count) {
    bool found[FAULT_COUNT] = {0};
    for (size_t c = 0; c < count; c++)
        found[s->channels[c].fault] |= s->channels[c].used;
    for (channel_fault f = FAULT_NONE + 1; f < FAULT_COUNT; f++)
        if (found[f])
            add_advice(p, fault_name(f), fault_advice(f));
}

static void add_stream(const panel *p, const stream *described, const stream_status *s, bool channels) {
    set_style(p, STRONG);
    add_harmless(p->out, described->name);
    set_style(p, PLAIN);
    buffer_format(p->out, ": %g Hz, %llu lost in %llu gaps, %llu dropped", described->rate, (unsigned long long)s->lost,
                  (unsigned long long)s->gaps, (unsigned long long)s->dropped);
    set_style(p, BAD);
    if (s->age > STALE_SECONDS + 1 / described->rate && isfinite(s->age))
        buffer_format(p->out, "   %.1f s behind", s->age);
    else if (s->state != HOLD_NONE)
        buffer_format(p->out, "   %s", hold_text(s->state));
    end_cell(p, 0, 1, 1);
    size_t count = described->channel_count < MAX_WATCHED_CHANNELS ? described->channel_count : MAX_WATCHED_CHANNELS;
    for (size_t c = 0; channels && s->used && c < count; c++) {
        add_channel(p, &described->channels[c], s, c);
        end_cell(p, c, count, CHANNEL_CELL);
    }
    if (channels)
        add_fault_advice(p, s, count);
}

static void add_losses_and_drift(const panel *p) {
    const losses *lost = &p->status.losses;
    if (lost->bridged > 0 || lost->gaps > 0)
        buffer_format(p->out, "lost samples filled in: %zu   gaps too long to fill: %zu\n", lost->bridged, lost->gaps);
    if (p->status.drifted)
        add_advice(p, "drift", DRIFT_ADVICE);
}

static void add_totals(const panel *p) {
    const loop_status *s = &p->status;
    buffer_format(p->out, "%.0f s", fmax(s->time, 0));
    for (const source_status *each = s->sources; each < s->sources + s->source_count; each++) {
        set_style(p, each->connected ? PLAIN : BAD);
        buffer_format(p->out, "   %s %s", each->name, each->connected ? "connected" : "absent");
        if (!isnan(each->battery))
            buffer_format(p->out, ", battery %.0f %%", 100 * each->battery);
    }
    set_style(p, PLAIN);
    if (!isnan(s->latency_99))
        buffer_format(p->out, "   latency %.2f ms, 99 %% within %.2f", 1e3 * s->latency_median, 1e3 * s->latency_99);
    if (s->missed_messages > 0)
        buffer_format(p->out, "   slow sinks missed %llu", (unsigned long long)s->missed_messages);
    set_style(p, FAINT);
    buffer_format(p->out, "\n%s%s", p->form->keys && s->has_drone ? KEYS_FOR_DRONE "\n" : "",
                  p->form->keys ? KEYS_FOR_ALL "\n" : "");
    if (p->form->keys && s->has_drone) {
        set_style(p, BAD);
        buffer_text(p->out, KEY_FOR_EMERGENCY "\n");
    }
}

static void add_model(const panel *p) {
    const bci_model *model = p->form->options->model;
    const cJSON *verdict = settings_get(model->pipeline, "verdict"), *scores = settings_get(model->pipeline, "scores");
    set_style(p, p->form->options->model_doubt ? DOUBTFUL : FAINT);
    buffer_format(p->out, "model: %s", !verdict ? "no verdict" : settings_bool(verdict, "fit") ? "fit" : "NOT FIT");
    if (scores)
        buffer_format(p->out, ", balanced accuracy %.2f", settings_number(scores, "balanced_accuracy"));
    buffer_format(p->out, ", guard: %s%s", model_guard_kind(model),
                  settings_bool(model->origin, "simulated") ? ", from simulated data" : "");
    end_cell(p, 0, 1, 1);
}

size_t panel_write(loop *l, const panel_form *form, buffer *out) {
    panel p = {form, out};
    loop_get_status(l, &p.status);
    size_t rows = SIZE_MAX;
    for (int detail = 2; detail >= 0 && rows > form->most_rows; detail--) {
        buffer_clear(out);
        set_style(&p, FAINT);
        for (size_t i = 0; i < form->columns; i++)
            buffer_text(out, "_");
        end_cell(&p, 0, 1, 1);
        add_state(&p);
        if (form->options->model)
            add_classes(&p, detail == 2 ? MOST_BARS : FEWEST_BARS);
        for (size_t i = 0; i < p.status.stream_count; i++) {
            stream_status s;
            loop_get_stream_status(l, i, &s);
            add_stream(&p, loop_stream(l, i), &s, detail > 0);
        }
        add_losses_and_drift(&p);
        if (form->options->model && detail > 0)
            add_model(&p);
        add_totals(&p);
        rows = 0;
        for (size_t i = 0; i < out->size; i++)
            rows += out->data[i] == '\n';
    }
    return rows;
}
