#include "core/signal/triggers.h"

#include "core/signal/channel_kind.h"
#include "core/signal/text/text.h"

#include <math.h>
#include <string.h>

/* A program that sends a cue both as a marker and as a pulse does so within this many seconds. */
#define SAME_CUE 0.1

enum { RELEASE_EVERY = 1 << 13, LEAST_SAMPLES = 64 };

bool trigger_step(trigger_line *line, float value) {
    if (!isfinite(value))
        return false;
    double before = line->level;
    line->level = roundf(value);
    return !isnan(before) && line->level != before && line->level != line->idle;
}

static bool is_restless(size_t pulses, size_t samples) {
    return samples >= LEAST_SAMPLES && pulses * 3 > samples;
}

bool trigger_step_live(live_trigger *t, float value) {
    if (t->samples++ == 0)
        t->line.level = NAN;
    if (isnan(t->line.level) || roundf(value) == 0)
        t->line.idle = roundf(value);
    bool pulse = trigger_step(&t->line, value);
    t->pulses += pulse;
    return pulse && !is_restless(t->pulses, t->samples);
}

static float value_at(const stream *s, size_t column, size_t sample) {
    if (sample % RELEASE_EVERY == 0)
        stream_release(s, sample);
    return s->values[sample * s->channel_count + column];
}

/* 0, unless the channel is hardly ever there and mostly at one other level, as when unused inputs float high. */
static double idle_level(const stream *s, size_t column) {
    double commonest = 0;
    size_t lead = 0, share = 0, zeros = 0;
    for (size_t i = 0; i < s->samples; i++) { /* the majority vote of Boyer and Moore */
        double level = roundf(value_at(s, column, i));
        commonest = lead == 0 ? level : commonest;
        lead = level == commonest ? lead + 1 : lead - 1;
        zeros += level == 0;
    }
    if (commonest == 0 || zeros * 20 >= s->samples)
        return 0;
    for (size_t i = 0; i < s->samples; i++)
        share += roundf(value_at(s, column, i)) == commonest;
    return share * 3 > s->samples * 2 ? commonest : 0;
}

static bci_status add_codes(recording *r, const stream *s, size_t column, double idle, bci_error *err) {
    trigger_line line = {.idle = idle, .level = NAN};
    size_t before = r->event_count;
    char label[CODE_LABEL_SIZE];
    for (size_t i = 0; i < s->samples; i++)
        if (trigger_step(&line, value_at(s, column, i)))
            TRY(recording_add_event(r, s->times[i], 0, code_label(line.level, false, label), err));
    if (idle == 0 || r->event_count == before)
        return BCI_OK;
    return recording_warn(r, err, "trigger channel \"%s\" rests at %.15g, so a return to that level is no event",
                          s->channels[column].name, idle);
}

bci_status recording_read_trigger(recording *r, const stream *s, size_t column, bci_error *err) {
    return add_codes(r, s, column, idle_level(s, column), err);
}

/* How a channel's pulses compare with the recording's events. */
typedef struct pulses {
    size_t count;
    size_t beside; /* those with an event beside them */
    size_t alike;  /* those with an event of the same label beside them */
    size_t idle;   /* samples at the idle level */
    bool moves;
} pulses;

static pulses count_pulses(const recording *r, const stream *s, size_t column, double idle) {
    pulses found = {0};
    trigger_line line = {.idle = idle, .level = NAN};
    const event *next = r->events;
    size_t left = r->event_count;
    for (size_t i = 0; i < s->samples; i++) {
        float value = value_at(s, column, i);
        found.moves |= i > 0 && fabsf(value - s->values[(i - 1) * s->channel_count + column]) > 0;
        found.idle += roundf(value) == idle;
        if (!trigger_step(&line, value))
            continue;
        for (; left > 0 && next->onset < s->times[i] - SAME_CUE; left--)
            next++;
        char label[CODE_LABEL_SIZE];
        bool alike = false;
        size_t near = 0;
        for (; near < left && near < LEAST_SAMPLES && next[near].onset <= s->times[i] + SAME_CUE; near++)
            alike |= strcmp(next[near].label, code_label(line.level, false, label)) == 0;
        found.count++;
        found.beside += near > 0;
        found.alike += alike;
    }
    return found;
}

static bci_status read_if_new(recording *r, const stream *s, size_t column, bool named, bci_error *err) {
    const char *name = s->channels[column].name;
    double idle = idle_level(s, column);
    pulses found = count_pulses(r, s, column, idle);
    bool pulsed = found.count > 0 && found.idle * 3 > s->samples * 2;
    if ((!named && !pulsed) || (found.count == 0 && (!found.moves || r->event_count > 0)))
        return BCI_OK;
    if (found.count == 0 || is_restless(found.count, s->samples))
        return recording_warn(r, err, "trigger channel \"%s\" does not step to whole codes, so it gives no events",
                              name);
    if (found.alike == found.count)
        return BCI_OK;
    if (r->triggers == TRIGGERS_SPARE || found.beside * 5 >= found.count * 4)
        return recording_warn(
            r, err,
            "the recording has events of its own, so the %zu codes of trigger channel \"%s\" were not "
            "added; to add them, name it with --triggers",
            found.count, name);
    TRY(add_codes(r, s, column, idle, err));
    return recording_finish(r, err);
}

/* Neuromag systems record each trigger line, and the code that all lines spell together. */
static bci_status read_summed_lines(recording *r, bci_error *err) {
    for (size_t i = 0; i < r->stream_count; i++)
        for (size_t c = 0; c < r->streams[i]->channel_count; c++) {
            const channel *each = &r->streams[i]->channels[c];
            if (each->kind == CHANNEL_MARKER && !each->bad && span_is(span_of(each->name), "STI101|STI 014"))
                return read_if_new(r, r->streams[i], c, true, err);
        }
    return BCI_OK;
}

static bci_status read_channels(recording *r, bool named, bci_error *err) {
    for (size_t i = 0; i < r->stream_count; i++)
        for (size_t c = 0; c < r->streams[i]->channel_count; c++) {
            const channel *each = &r->streams[i]->channels[c];
            if (each->kind == CHANNEL_MARKER && !each->bad &&
                (channel_kind_guess(each->name) == CHANNEL_MARKER) == named)
                TRY(read_if_new(r, r->streams[i], c, named, err));
        }
    return BCI_OK;
}

/* A label that comes three times is a cue, and no mere note such as "start". The first events are enough to tell. */
static bool has_cues(const recording *r) {
    size_t count = r->event_count < 256 ? r->event_count : 256;
    for (size_t i = 0; i < count; i++)
        for (size_t k = i, same = 0; k < count && !label_is_bad(r->events[i].label); k++)
            if (strcmp(r->events[i].label, r->events[k].label) == 0 && ++same == 3)
                return true;
    return false;
}

bci_status recording_read_triggers(recording *r, bci_error *err) {
    if (r->triggers == TRIGGERS_READ)
        return BCI_OK;
    bool declared = r->triggers == TRIGGERS_DECLARED;
    size_t before = r->event_count;
    bool spare = r->triggers == TRIGGERS_LABELLED ? before > 0 : r->triggers == TRIGGERS_SPARE && has_cues(r);
    r->triggers = spare ? TRIGGERS_SPARE : TRIGGERS_READ;
    if (declared)
        TRY(read_summed_lines(r, err));
    if (r->event_count > before)
        return BCI_OK;
    TRY(read_channels(r, true, err));
    r->triggers = TRIGGERS_READ;
    return r->event_count == (declared ? before : 0) ? read_channels(r, false, err) : BCI_OK;
}
