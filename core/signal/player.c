#include "core/signal/player.h"

#include "core/base/names.h"
#include "core/engine/intake.h"
#include "core/engine/words/vocabulary.h"
#include "core/signal/markers.h"

#include <math.h>
#include <string.h>

bci_status stream_signal(arena *a, const stream *s, const bci_signal *wanted, bci_signal *signal, bci_error *err) {
    const char **texts = ARENA_NEW(a, const char *, 2 * s->channel_count);
    if (!texts)
        return fail_memory(err);
    for (size_t c = 0; c < s->channel_count; c++) {
        texts[c] = s->channels[c].name;
        bool unitless = wanted && s->channels[c].kind >= CHANNEL_MARKER && !*s->channels[c].unit;
        int known = unitless ? names_find(wanted->channels, wanted->channel_count, texts[c]) : -1;
        texts[s->channel_count + c] = known >= 0 ? wanted->units[known] : s->channels[c].unit;
    }
    *signal = (bci_signal){s->name, s->rate, s->channel_count, texts, texts + s->channel_count};
    return BCI_OK;
}

static bci_status match_nearest(arena *a, stream *const *streams, size_t count, const bci_signal *wanted, size_t *found,
                                size_t *columns, bci_error *err) {
    bci_signal nearest = {0};
    size_t best = 0;
    for (size_t i = 0; i < count; i++) {
        bci_signal signal;
        TRY(stream_signal(a, streams[i], wanted, &signal, err));
        size_t merit = 1 + (strcmp(signal.name, wanted->name) == 0);
        for (size_t c = 0; c < wanted->channel_count; c++)
            merit += names_find(signal.channels, signal.channel_count, wanted->channels[c]) >= 0 ? 4 : 0;
        merit += intake_match(wanted, &signal, columns, NULL) == BCI_OK ? 2 : 0;
        if (merit > best) {
            best = merit;
            nearest = signal;
            *found = i;
        }
    }
    return count ? intake_match(wanted, &nearest, columns, err) : fail(err, "it holds no signal");
}

bci_status streams_match(stream *const *streams, size_t count, const bci_signal *wanted, size_t *found, size_t *columns,
                         bci_error *err) {
    arena memory = {0};
    bci_status status = match_nearest(&memory, streams, count, wanted, found, columns, err);
    arena_free(&memory);
    return status;
}

#define SELECTION "selection"

/* The text of "selection[TEXT]" with its closing bracket, or NULL. */
static const char *typed_in(const char *label) {
    size_t start = strlen(SELECTION "[");
    return strncmp(label, SELECTION "[", start) == 0 && label[strlen(label) - 1] == ']' ? label + start : NULL;
}

int model_class_of(const bci_model *model, const char *label) {
    int renamed =
        names_find(model->classes, model->class_count, label_renamed(settings_get(model->origin, "rename"), label));
    return renamed >= 0 ? renamed : names_find(model->classes, model->class_count, label);
}

bool model_takes_marker(const bci_model *model, const char *label, bool known) {
    return (!known && !label_is_bad(label)) || strcmp(label, SELECTION) == 0 || typed_in(label) ||
           model_class_of(model, label) >= 0;
}

bci_status stream_cue(bci_stream *engine, const bci_model *model, const char *label, double time, bci_error *err) {
    if (model_class_of(model, label) >= 0)
        return bci_stream_mark(engine, time, err);
    const char *text = typed_in(label);
    char typed[TYPED_BYTES] = "";
    for (const char *at = text; at && at[1]; at++)
        typed_append(typed, (char[]){*at, '\0'});
    return bci_stream_select(engine, time, text ? typed : NULL, err);
}

bool model_knows_markers(const bci_model *model, const recording *r) {
    const char *as_live = recording_tag(r, CUES_TAG);
    if (as_live)
        return strcmp(as_live, "any") != 0;
    for (size_t i = 0; i < r->event_count; i++)
        if (model_takes_marker(model, r->events[i].label, true))
            return true;
    return false;
}

bci_status recording_check_cues(const recording *r, bci_error *err) {
    if (r->event_count == 0)
        return fail(err, "the model decides after cues, and there are no events; add them with bci label, or give the "
                         "experiment's window a \"step\" so that the model slides");
    return BCI_OK;
}

/* How far the next round goes: infinity once the samples have run out. */
static double round_end(const stream *const *streams, size_t count, const size_t *next, size_t chunk) {
    double until = INFINITY;
    for (size_t i = 0; i < count; i++) {
        size_t left = streams[i]->samples - next[i];
        if (left > 0)
            until = fmin(until, streams[i]->times[next[i] + (left < chunk ? left : chunk) - 1]);
    }
    return until;
}

bci_status walk_recording(const recording *r, const stream *const *streams, size_t count, const walk *w,
                          bci_error *err) {
    enum { EVENTS_A_ROUND = 64, RELEASE_EVERY = 1 << 13 };
    size_t next[MAX_STREAMS] = {0}, next_event = 0;
    for (double until;
         !isinf(until = round_end(streams, count, next, w->chunk < MOST_CHUNK ? w->chunk : MOST_CHUNK));) {
        if (next_event + EVENTS_A_ROUND < r->event_count)
            until = fmin(until, r->events[next_event + EVENTS_A_ROUND].onset);
        if (!w->passing(w->context, until))
            break;
        for (; next_event < r->event_count && r->events[next_event].onset <= until; next_event++)
            TRY(w->event(w->context, &r->events[next_event], err));
        for (size_t i = 0; i < count; i++) {
            size_t first = next[i];
            while (next[i] < streams[i]->samples && streams[i]->times[next[i]] <= until)
                next[i]++;
            if (next[i] > first)
                TRY(w->samples(w->context, i, first, next[i] - first, err));
            if (next[i] / RELEASE_EVERY != first / RELEASE_EVERY)
                stream_release(streams[i], first);
        }
        w->passed(w->context, until);
    }
    return BCI_OK;
}

typedef struct player {
    arena memory;
    const bci_model *model;
    const recording *recording;
    const playback *how;
    bci_stream *engine;
    const stream *streams[MAX_STREAMS]; /* by input */
    bool known_markers, stopped;
} player;

static bci_status connect_inputs(player *p, bci_error *err) {
    const recording *r = p->recording;
    for (size_t i = 0; i < p->model->input_count; i++) {
        size_t found = 0, columns[MAX_CHANNELS];
        bci_signal signal;
        TRY(streams_match(r->streams, r->stream_count, &p->model->inputs[i], &found, columns, err));
        p->streams[i] = r->streams[found];
        TRY(stream_signal(&p->memory, p->streams[i], &p->model->inputs[i], &signal, err));
        TRY(bci_stream_connect(p->engine, i, &signal, err));
    }
    return p->model->needs_markers ? recording_check_cues(r, err) : BCI_OK;
}

static bool is_playing(void *context, double time) {
    (void)time;
    return !((player *)context)->stopped;
}

static bci_status mark(void *context, const event *e, bci_error *err) {
    player *p = context;
    bool wanted = p->model->needs_markers && model_takes_marker(p->model, e->label, p->known_markers);
    if (wanted && p->how->cued)
        p->how->cued(p->how->context, e);
    return wanted ? stream_cue(p->engine, p->model, e->label, e->onset, err) : BCI_OK;
}

static bci_status push(void *context, size_t input, size_t first, size_t count, bci_error *err) {
    player *p = context;
    const stream *s = p->streams[input];
    size_t taken;
    return bci_stream_push(p->engine, input, s->values + first * s->channel_count, s->times + first, count, &taken,
                           err);
}

static void take_decisions(void *context, double time) {
    player *p = context;
    const bci_decision *decision;
    bci_stream_advance(p->engine, time);
    while (!p->stopped && bci_stream_take(p->engine, &decision))
        p->stopped = p->how->decided && !p->how->decided(p->how->context, decision);
}

bci_status play_recording(const bci_model *model, const recording *r, const playback *how, bci_error *err) {
    player p = {.model = model, .recording = r, .how = how, .known_markers = model_knows_markers(model, r)};
    const walk rounds = {how->chunk ? how->chunk : MOST_CHUNK, is_playing, mark, push, take_decisions, &p};
    TRY(bci_stream_open(model, &p.engine, err));
    stream_observe(p.engine, how->observe, how->context);
    bci_status status = connect_inputs(&p, err);
    if (status == BCI_OK)
        status = walk_recording(r, p.streams, model->input_count, &rounds, err);
    if (how->losses)
        bci_stream_losses(p.engine, &how->losses->bridged, &how->losses->gaps);
    bci_stream_close(p.engine);
    arena_free(&p.memory);
    return fail_at(err, status, "%s", r->name);
}

const char *reason_name(bci_reason reason) {
    static const char *const names[] = {"decided",   "unsure",     "waiting",   "distracted",
                                        "no_signal", "bad_signal", "unfamiliar"};
    return (size_t)reason < COUNT_OF(names) ? names[reason] : "unknown";
}

void probabilities_json(const bci_model *model, const float *probabilities, buffer *out) {
    buffer_text(out, ",\"probabilities\":{");
    for (size_t k = 0; k < model->class_count; k++) {
        buffer_json(out, model->classes[k]);
        buffer_format(out, ":%.7g%s", probabilities[k], k + 1 < model->class_count ? "," : "}");
    }
}

void decision_json(const bci_model *model, const bci_decision *decision, buffer *out) {
    buffer_format(out, "{\"time\":%.6f,\"label\":", decision->time);
    if (decision->label >= 0)
        buffer_json(out, model->classes[decision->label]);
    else
        buffer_format(out, "null,\"reason\":\"%s\"", reason_name(decision->reason));
    for (size_t i = 0; i < decision->fault_count; i++) {
        buffer_text(out, i ? "," : ",\"channels\":{");
        buffer_json(out, decision->faults[i].channel);
        buffer_format(out, ":\"%s\"%s", decision->faults[i].kind, i + 1 < decision->fault_count ? "" : "}");
    }
    probabilities_json(model, decision->probabilities, out);
    for (size_t i = 0; i < decision->value_count; i++)
        buffer_format(out, "%s%.7g%s", i ? "," : ",\"values\":[", decision->values[i],
                      i + 1 < decision->value_count ? "" : "]");
    if (model->has_gate)
        buffer_format(out, ",\"gate\":{\"score\":%.7g,\"threshold\":%.7g}", decision->gate_score,
                      decision->gate_threshold);
    buffer_text(out, decision->drifted ? ",\"drifted\":true}\n" : "}\n");
}
