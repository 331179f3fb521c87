#include "core/signal/channel_kind.h"
#include "core/signal/player.h"
#include "runtime/loop/parts.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define RETRY_SECONDS 0.5

static bci_status rename_channels(const source *s, recording *owner, stream *made, bci_error *err) {
    char *names = arena_text(&owner->memory, s->channel_names), *rest;
    if (!names)
        return fail_memory(err);
    size_t c = 0;
    for (char *name = strtok_r(names, "+", &rest); name; name = strtok_r(NULL, "+", &rest), c++) {
        if (c == made->channel_count)
            return fail_usage(err, "\"channels\" gives more names than the %zu channels of \"%s\"", c, made->name);
        made->channels[c].name = name;
    }
    return BCI_OK;
}

static bci_status add_stream(source *s, const stream_offer *offer, bool first, bci_error *err) {
    loop *l = s->loop;
    recording *owner = l->inputs.owner;
    size_t same = 0;
    for (size_t i = 0; i < l->inputs.stream_count; i++)
        same += strcmp(l->inputs.streams[i].offered_name, offer->name) == 0;
    const char *offered = arena_text(&owner->memory, offer->name);
    const char *name = same ? arena_format(&owner->memory, "%s%zu", offer->name, same + 1) : offered;
    stream *made;
    TRY(name && offered ? recording_add_stream(owner, name, offer->rate, offer->channel_count, &made, err)
                        : fail_memory(err));
    for (size_t c = 0; c < offer->channel_count; c++)
        TRY(recording_copy_channel(owner, made, c, offer->channels[c], err));
    if (first && s->channel_names)
        TRY(rename_channels(s, owner, made, err));
    for (channel *c = made->channels; c < made->channels + made->channel_count; c++)
        c->kind = channel_kind_checked(c->name, c->kind);
    live_stream *live = &l->inputs.streams[l->inputs.stream_count];
    *live = (live_stream){made,
                          s,
                          offered,
                          timing_start(offer->rate, offer->counter_modulus, offer->counter_step),
                          .shown = -INFINITY,
                          .newest = -INFINITY};
    bci_status status = health_open(&live->health, made, offer->rail, err);
    if (status != BCI_OK) {
        health_close(&live->health);
        return status;
    }
    for (size_t c = 0; c < MAX_WATCHED_CHANNELS; c++)
        live->status.channels[c].contact = live->status.channels[c].kilohms = NAN;
    for (size_t c = 0; c < made->channel_count && !live->triggers; c++)
        if (made->channels[c].kind == CHANNEL_MARKER &&
            !(live->triggers = ARENA_NEW(&owner->memory, live_trigger, made->channel_count)))
            return fail_memory(err);
    l->inputs.stream_count++;
    return BCI_OK;
}

static bci_status find_stream(source *s, const stream_offer *offer, size_t *id, bci_error *err) {
    loop *l = s->loop;
    bool first = true;
    for (*id = 0; *id < l->inputs.stream_count; ++*id) {
        live_stream *live = &l->inputs.streams[*id];
        first &= live->owner != s;
        if (live->owner != s || !s->status.reconnections || strcmp(live->offered_name, offer->name) != 0)
            continue;
        if (live->description->rate != offer->rate || live->description->channel_count != offer->channel_count)
            return fail(err, "it came back with another rate or other channels in \"%s\"; start again", offer->name);
        timing_restart(&live->timing);
        return BCI_OK;
    }
    return s->ready ? fail(err, "it came back with a new stream, \"%s\"; start again", offer->name)
                    : add_stream(s, offer, first, err);
}

bci_status source_stream(source *s, const stream_offer *offer, size_t *id, bci_error *err) {
    mutex_lock(&s->loop->inputs.lock);
    bci_status status = find_stream(s, offer, id, err);
    mutex_unlock(&s->loop->inputs.lock);
    return status;
}

void source_ready(source *s) {
    loop *l = s->loop;
    mutex_lock(&l->inputs.lock);
    bool again = s->ready, all = true;
    s->ready = s->status.connected = true;
    for (size_t i = 0; i < l->source_count; i++)
        all &= l->sources[i].ready;
    l->all_ready = all;
    mutex_unlock(&l->inputs.lock);
    if (again)
        source_notice(s, "it is back");
}

bool source_stopping(const source *s) {
    return s->loop->stopping;
}

double source_now(const source *s) {
    return loop_clock(s->loop);
}

void source_pause(source *s, double seconds) {
    loop *l = s->loop;
    double deadline = monotonic_seconds() + seconds;
    mutex_lock(&l->ending.lock);
    while (!l->stopping && condition_wait_until(&l->ending.stop_asked, &l->ending.lock, deadline))
        continue;
    mutex_unlock(&l->ending.lock);
}

/* Only a source of markers has no stream. */
size_t loop_marker_sources(const loop *l) {
    size_t count = 0;
    for (const source *s = l->sources; s < l->sources + l->source_count; s++) {
        size_t i = 0;
        while (i < l->inputs.stream_count && l->inputs.streams[i].owner != s)
            i++;
        count += i == l->inputs.stream_count;
    }
    return count;
}

/* As in a file, trigger channels give the markers unless a marker stream does. */
static void read_triggers(source *s, live_stream *live, const float *values, double time) {
    char label[CODE_LABEL_SIZE];
    for (size_t c = 0; live->triggers && c < live->description->channel_count; c++)
        if (live->description->channels[c].kind == CHANNEL_MARKER && trigger_step_live(&live->triggers[c], values[c]) &&
            s->loop->all_ready && loop_marker_sources(s->loop) == 0)
            source_marker(s, time, code_label(live->triggers[c].line.level, false, label));
}

double source_sample(source *s, size_t id, const float *values, double arrival, double counter) {
    loop *l = s->loop;
    live_stream *live = &l->inputs.streams[id];
    uint64_t lost = live->timing.lost, gaps = live->timing.gaps;
    double time = timing_next(&live->timing, arrival, counter);
    if (live->timing.shortfall > 0 && !live->told_of_shortfall) {
        double rate = live->description->rate;
        source_notice(s,
                      "\"%s\" declares %g Hz but delivers about %.3g samples a second; its times follow the clock. "
                      "Check the link, and the rate that the sender states",
                      live->description->name, rate, rate * (1 - live->timing.shortfall));
        live->told_of_shortfall = true;
    }
    const sample_block block = {
        .stream = id, .count = 1, .channel_count = live->description->channel_count, .times = &time, .values = values};
    const queue_item p = {
        .message = {.kind = MESSAGE_SAMPLES, .time = time, .arrival = monotonic_seconds(), .samples = block},
        .offset = NAN};
    read_triggers(s, live, values, time);
    bool dropped = l->all_ready && !queue_put(&l->incoming, &p, false) && !l->stopping;
    if (dropped || live->timing.gaps != gaps || live->timing.lost != lost) {
        mutex_lock(&l->inputs.lock);
        live->status.dropped += dropped;
        live->status.lost = live->timing.lost;
        live->status.gaps = live->timing.gaps;
        mutex_unlock(&l->inputs.lock);
    }
    return time;
}

void source_marker(source *s, double time, const char *label) {
    source_marker_from(s, NULL, time, label);
}

void source_marker_from(source *s, const char *sender, double time, const char *label) {
    if (s->loop->all_ready)
        queue_put(&s->loop->incoming,
                  &(queue_item){
                      .message = {.kind = MESSAGE_MARKER, .time = time, .marker = {.label = label, .sender = sender}},
                      .offset = NAN},
                  false);
}

void source_contact(source *s, size_t id, size_t channel_index, double quality, double kilohms) {
    if (channel_index >= MAX_WATCHED_CHANNELS)
        return;
    mutex_lock(&s->loop->inputs.lock);
    s->loop->inputs.streams[id].status.channels[channel_index].contact = (float)quality;
    s->loop->inputs.streams[id].status.channels[channel_index].kilohms = (float)kilohms;
    mutex_unlock(&s->loop->inputs.lock);
}

void source_battery(source *s, double charge) {
    mutex_lock(&s->loop->inputs.lock);
    s->status.battery = charge;
    mutex_unlock(&s->loop->inputs.lock);
}

void source_notice(source *s, const char *format, ...) {
    char text[NOTICE_LENGTH];
    va_list list;
    va_start(list, format);
    vsnprintf(text, sizeof text, format, list);
    va_end(list);
    loop_notice(s->loop, "%s: %s", s->type->name, text);
}

typedef struct playing {
    source *source;
    const recording *recording;
    size_t ids[MAX_STREAMS];
    double offset;
} playing;

/* A recording can wait for the decoder, as no device can. */
static void hand_over(const playing *p, message m) {
    m.arrival = monotonic_seconds();
    queue_put(&p->source->loop->incoming, &(queue_item){.message = m, .offset = p->offset}, true);
}

static bool keep_pace(void *context, double time) {
    playing *p = context;
    double speed = p->source->loop->options.speed, early = isinf(speed) ? 0 : time + p->offset - source_now(p->source);
    if (early > 0)
        source_pause(p->source, early / speed);
    double most = p->source->loop->options.seconds;
    return !source_stopping(p->source) && !(isinf(speed) && most > 0 && time > most);
}

static bci_status play_event(void *context, const event *e, bci_error *err) {
    (void)err;
    hand_over(
        context,
        (message){.kind = MESSAGE_MARKER, .time = e->onset, .marker = {.label = e->label, .duration = e->duration}});
    return BCI_OK;
}

static bci_status play_samples(void *context, size_t index, size_t first, size_t count, bci_error *err) {
    (void)err;
    const playing *p = context;
    const stream *s = p->recording->streams[index];
    size_t most = 1 + 8192 / s->channel_count; /* keeps a message well inside every queue */
    for (size_t at = first, end = first + count; at < end; at += most)
        hand_over(p, (message){.kind = MESSAGE_SAMPLES,
                               .time = s->times[at],
                               .samples = {.stream = p->ids[index],
                                           .count = end - at < most ? end - at : most,
                                           .channel_count = s->channel_count,
                                           .times = s->times + at,
                                           .values = s->values + at * s->channel_count}});
    return BCI_OK;
}

static void play_passed(void *context, double time) {
    const playing *p = context;
    if (p->recording->stream_count > 1 && p->source->loop->source_count == 1)
        hand_over(p, (message){.kind = MESSAGE_PASSED, .time = time});
}

/* Off real time, samples go in chunks for speed, but in none so long that the supervisor takes it for late. */
static size_t usual_chunk(const recording *r, double speed) {
    double fastest = 0;
    for (size_t i = 0; i < r->stream_count; i++)
        fastest = fmax(fastest, r->streams[i]->rate);
    return speed == 1 ? 1 : (size_t)fmax(1, fmin(64, fastest * STALE_SECONDS / 2));
}

bci_status source_play(source *s, const recording *r, bci_error *err) {
    loop *l = s->loop;
    const bci_model *model = l->options.model;
    playing p = {s, r};
    if (model && l->source_count == 1 && !model_knows_markers(model, r))
        l->any_marker = true;
    if (r->stream_count == 0)
        return fail(err, "%s: it holds no signal", r->name);
    if (model && model->needs_markers && l->source_count == 1)
        TRY(recording_check_cues(r, err));
    for (size_t i = 0; i < r->stream_count; i++) {
        const stream *own = r->streams[i];
        TRY(source_stream(s, &(stream_offer){own->name, own->rate, own->channel_count, own->channels}, &p.ids[i], err));
    }
    source_ready(s);
    while (!l->all_ready && !l->stopping)
        source_pause(s, 0.01);
    p.offset = source_now(s);
    size_t chunk = l->options.chunk ? l->options.chunk : usual_chunk(r, l->options.speed);
    const walk rounds = {chunk, keep_pace, play_event, play_samples, play_passed, &p};
    return walk_recording(r, (const stream *const *)r->streams, r->stream_count, &rounds, err);
}

void *source_thread(void *context) {
    source *s = context;
    loop *l = s->loop;
    bci_error err, before = {0};
    bci_status status;
    while ((status = s->type->run(s, s->address, s->settings, &err)) == BCI_ERROR_SYSTEM && !l->stopping) {
        mutex_lock(&l->inputs.lock);
        bool was_connected = s->status.connected, declared = false;
        for (size_t i = 0; i < l->inputs.stream_count; i++)
            declared |= l->inputs.streams[i].owner == s;
        s->status.connected = false;
        s->status.reconnections += was_connected || (declared && !s->status.reconnections);
        mutex_unlock(&l->inputs.lock);
        if (was_connected || strcmp(err.message, before.message) != 0)
            source_notice(s, "%s; trying again", err.message);
        before = err;
        source_pause(s, RETRY_SECONDS);
    }
    if (status != BCI_ERROR_SYSTEM)
        loop_fail(l, fail_at(&err, status, "%s", s->type->name), &err);
    mutex_lock(&l->inputs.lock);
    s->ended = true;
    s->status.connected = false;
    bool all = true;
    for (size_t i = 0; i < l->source_count; i++)
        all &= l->sources[i].ended;
    mutex_unlock(&l->inputs.lock);
    if (all)
        queue_close(&l->incoming);
    return NULL;
}
