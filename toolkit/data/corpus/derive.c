#include "toolkit/data/corpus/derive.h"

#include "core/base/names.h"
#include "core/signal/player.h"

#include <math.h>
#include <stdio.h>

static bci_status recording_like(const recording *r, recording **out, bci_error *err) {
    TRY(recording_new(r->name, out, err));
    (*out)->format = r->format;
    (*out)->origin = r->origin;
    (*out)->unix_start = r->unix_start;
    for (const event *e = r->events; e < r->events + r->event_count; e++)
        TRY(recording_add_event(*out, e->onset, e->duration, e->label, err));
    for (const tag *t = r->tags; t < r->tags + r->tag_count; t++)
        TRY(recording_set_tag(*out, t->key, t->value, err));
    for (size_t i = 0; i < r->warning_count; i++)
        TRY(recording_warn(*out, err, "%s", r->warnings[i]));
    return BCI_OK;
}

static bci_status conclude(bci_status status, recording **out, bci_error *err) {
    if (status == BCI_OK)
        status = recording_finish(*out, err);
    if (status != BCI_OK) {
        recording_free(*out);
        *out = NULL;
    }
    return status;
}

typedef struct tap {
    recording *recording;
    const model_node *node;
    size_t index;
    double last;
    bci_status status;
    bci_error *err;
    buffer cues; /* the events that the engine was given, by their numbers */
} tap;

/* A frame that is wider than a stream may be is spread over several. */
static bci_status add_streams(const bci_model *model, const tap *t, bci_error *err) {
    static const char *const fields[DECISION_FIELDS] = {"label", "reason", "gate_score", "gate_threshold"};
    const stage *s = t->node->stage;
    recording *r = t->recording;
    size_t size = shape_size(&s->out), cols = s->out.cols, skipped = s->out.kind == KIND_DECISION ? DECISION_FIELDS : 0;
    bool by_class = s->out.kind & (KIND_SCORES | KIND_PROBABILITIES | KIND_DECISION);
    if (size > (size_t)MAX_STREAMS * MAX_CHANNELS)
        return fail(err, "a frame of \"%s\" has %zu values, too many for a file; export an earlier or later stage",
                    t->node->name, size);
    stream *part = NULL;
    for (size_t i = 0; i < size; i++) {
        char name[300];
        if (i % MAX_CHANNELS == 0) {
            snprintf(name, sizeof name, i ? "%s part %zu" : "%s", t->node->name, i / MAX_CHANNELS + 1);
            /* Frames at markers have no rate; at the signal's, each stands alone between gaps. */
            TRY(recording_add_stream(r, name, s->out.frame_rate > 0 ? s->out.frame_rate : model->inputs->rate,
                                     size - i < MAX_CHANNELS ? size - i : MAX_CHANNELS, &part, err));
        }
        const char *column = i < skipped                                ? fields[i]
                             : by_class && i - skipped < s->class_count ? s->classes[i - skipped]
                             : s->out.names                             ? s->out.names[i % cols]
                                                                        : NULL;
        int length = column ? snprintf(name, sizeof name, "%.256s", column)
                            : snprintf(name, sizeof name, "value%zu", i % cols + 1);
        if (s->out.rows > 1)
            snprintf(name + length, sizeof name - (size_t)length, " row%zu", i / cols + 1);
        TRY(recording_set_channel(r, part, i % MAX_CHANNELS, name, NULL, CHANNEL_SIGNAL, err));
    }
    return BCI_OK;
}

static void keep_cue(void *context, const event *e) {
    buffer_add(&((tap *)context)->cues, e, sizeof *e);
}

static void keep_frames(void *context, size_t node, const frame_list *frames) {
    tap *t = context;
    const shape *of = &t->node->stage->out;
    for (size_t i = 0; node == t->index && i < frames->count; i++) {
        /* A sample keeps its own time, and a cued frame has that of its marker. Frames that come out together are
         * spread, as times must rise. */
        double time = of->kind == KIND_SIGNAL ? frames->heads[i].since : frames->heads[i].time;
        int32_t number = frames->heads[i].marker;
        const event *cue =
            number >= 0 && (size_t)number < t->cues.size / sizeof *cue ? (const event *)t->cues.data + number : NULL;
        time = cue ? cue->onset : time;
        t->last = time > t->last ? time : t->last + 1 / t->recording->streams[0]->rate;
        if (cue && t->status == BCI_OK)
            t->status = recording_add_event(t->recording, t->last, 0, cue->label, t->err);
        for (size_t part = 0; part < t->recording->stream_count && t->status == BCI_OK; part++)
            t->status =
                stream_append(t->recording->streams[part], frames->values + i * shape_size(of) + part * MAX_CHANNELS,
                              &t->last, NULL, 1, t->err);
    }
}

static bci_status tap_stage(const bci_model *model, size_t node, const recording *r, recording **out, bci_error *err) {
    TRY(recording_like(r, out, err));
    (*out)->origin = 0; /* so that restore_clock finds the shift unrounded */
    tap t = {*out, &model->nodes[node], node, -INFINITY, BCI_OK, err};
    TRY(add_streams(model, &t, err));
    if (t.node->stage->out.frame_rate == 0) /* each frame brings its own event */
        (*out)->event_count = 0;
    bci_status status =
        play_recording(model, r, &(playback){.observe = keep_frames, .context = &t, .cued = keep_cue}, err);
    status = status == BCI_OK ? buffer_check(&t.cues, err) : status;
    buffer_free(&t.cues);
    TRY(status);
    TRY(t.status);
    return isinf(t.last) ? fail(err, "%s: no stretch of it is long enough for \"%s\"", r->name, t.node->name) : BCI_OK;
}

/* Finishing has put time 0 at the first frame. */
static void restore_clock(recording *made, const recording *from) {
    double shift = fmax(made->origin, 0);
    made->origin = from->origin + (made->origin - shift);
    made->unix_start -= shift;
    for (size_t i = 0; i < made->event_count; i++)
        made->events[i].onset += shift;
    for (size_t k = 0; k < made->stream_count; k++)
        for (size_t i = 0; i < made->streams[k]->samples; i++)
            made->streams[k]->times[i] += shift;
}

bci_status derive_stage(const bci_model *model, const char *stage_name, const recording *r, recording **out,
                        bci_error *err) {
    size_t node;
    *out = NULL;
    TRY(model_find_node(model, stage_name, &node, err));
    TRY(conclude(tap_stage(model, node, r, out, err), out, err));
    restore_clock(*out, r);
    return BCI_OK;
}

static bci_status describe_merged(const stream *const *pair, recording *r, bci_error *err) {
    stream *merged;
    size_t c = 0;
    TRY(recording_add_stream(r, "merged", pair[0]->rate, pair[0]->channel_count + pair[1]->channel_count + 1, &merged,
                             err));
    for (size_t port = 0; port < 2; port++)
        for (const channel *from = pair[port]->channels; from < pair[port]->channels + pair[port]->channel_count;
             from++)
            TRY(recording_copy_channel(r, merged, c++, *from, err));
    const char *flag = arena_format(&r->memory, "missing %s", pair[1]->name);
    return flag ? recording_set_channel(r, merged, c, flag, NULL, CHANNEL_QUALITY, err) : fail_memory(err);
}

static bci_status push_pair(stage *s, const stream *const *pair, stream *merged, bci_error *err) {
    stage_work work;
    TRY(stage_work_new(&s->memory, s, &work, err));
    frame_list made = {0, ARENA_NEW(&s->memory, frame_head, s->out.burst),
                       ARENA_NEW(&s->memory, float, (s->out.burst * s->out.cols))};
    const float *nothing = ARENA_NEW(&s->memory, float, MAX_CHANNELS);
    if (!made.heads || !made.values || !nothing)
        return fail_memory(err);
    for (size_t next[2] = {0}; merged->samples < pair[0]->samples;) {
        /* After the second stream's end, a sample at infinity lets out those that still wait, as missing. */
        double times[2];
        for (size_t port = 0; port < 2; port++)
            times[port] = next[port] < pair[port]->samples ? pair[port]->times[next[port]] : INFINITY;
        size_t port = times[1] <= times[0];
        const float *sample =
            isinf(times[port]) ? nothing : pair[port]->values + next[port]++ * pair[port]->channel_count;
        made.count = 0;
        stage_push(s, &work, port, &(frame_head){times[port], times[port], -1}, sample, &made);
        for (size_t i = 0; i < made.count; i++)
            TRY(stream_append(merged, made.values + i * s->out.cols, &made.heads[i].since, NULL, 1, err));
    }
    return BCI_OK;
}

static bci_status merge_pair(const recording *r, const stream *const *pair, recording **out, bci_error *err) {
    TRY(recording_like(r, out, err));
    TRY(describe_merged(pair, *out, err));
    shape in[2];
    for (size_t port = 0; port < 2; port++)
        in[port] = (shape){KIND_SIGNAL, 1, pair[port]->channel_count, pair[port]->rate, pair[port]->rate, 1};
    cJSON *settings = cJSON_Parse("{\"flag\":true}");
    stage *s = NULL;
    bci_status status =
        settings ? stage_new(stage_type_named("merge"), settings, in, 2, NULL, 0, &s, err) : fail_memory(err);
    if (status == BCI_OK)
        status = stage_setup(s, err);
    if (status == BCI_OK)
        status = push_pair(s, pair, (*out)->streams[0], err);
    stage_free(s);
    cJSON_Delete(settings);
    return status;
}

bci_status derive_merged(const recording *r, const char *pace, recording **out, bci_error *err) {
    suggestion near = {.wrong = pace};
    *out = NULL;
    size_t first = 0;
    for (; first < r->stream_count && !names_match(r->streams[first]->name, pace); first++)
        suggestion_offer(&near, r->streams[first]->name);
    if (first == r->stream_count)
        return fail(err, "%s: it has no stream \"%s\"; %s", r->name, pace, suggestion_text(&near));
    if (r->stream_count < 2)
        return fail(err, "%s: it has only one stream, so there is nothing to merge", r->name);
    for (size_t i = 0; i < r->stream_count; i++) {
        if (i == first)
            continue;
        recording *so_far = *out;
        const stream *pair[2] = {so_far ? so_far->streams[0] : r->streams[first], r->streams[i]};
        *out = NULL;
        bci_status status = merge_pair(r, pair, out, err);
        recording_free(so_far);
        /* Finishing moves time 0, so until the last stream is in, the samples are only made readable. */
        bool last = i + 1 + (first == i + 1) == r->stream_count;
        if (status == BCI_OK && !last)
            status = stream_expose((*out)->streams[0], err);
        if (status != BCI_OK || last)
            TRY(conclude(status, out, err));
    }
    return BCI_OK;
}
