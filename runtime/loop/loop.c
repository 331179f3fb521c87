/* Putting the loop together, and taking it apart. */
#include "core/base/names.h"
#include "core/os/path.h"
#include "runtime/loop/parts.h"
#include "runtime/loop/spec.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define LANDING_SECONDS 10.0

enum { QUEUE_BYTES = 1 << 20, PATIENT_QUEUE_BYTES = 8 << 20 };

static void for_each_lock(loop *l, void (*apply)(mutex *)) {
    mutex *const locks[] = {&l->inputs.lock, &l->control.lock, &l->ending.lock, &l->latencies.lock, &l->notices.lock};
    for (size_t i = 0; i < COUNT_OF(locks); i++)
        apply(locks[i]);
}

bci_status loop_new(const loop_options *options, loop **out, bci_error *err) {
    loop *l = calloc(1, sizeof *l);
    if (!l)
        return fail_memory(err);
    l->options = *options;
    l->any_marker = options->any_marker;
    l->started = monotonic_seconds();
    l->origin = l->latencies.longest = NAN;
    l->control.gate_score = l->control.gate_threshold = NAN;
    l->control.quit_time = INFINITY;
    l->control.label = -1;
    l->control.supervisor = supervisor_start(options->limits);
    for_each_lock(l, mutex_init);
    condition_init(&l->control.quit_asked);
    condition_init(&l->ending.stop_asked);
    bci_status status = recording_new("live", &l->inputs.owner, err);
    if (status == BCI_OK)
        status = queue_open(&l->incoming, QUEUE_BYTES, err);
    if (status == BCI_OK)
        *out = l;
    else
        loop_free(l);
    return status;
}

bci_status loop_add_source(loop *l, const char *spec, bci_error *err) {
    arena *memory = &l->inputs.owner->memory;
    suggestion near = {.wrong = spec_name(memory, spec)};
    if (!near.wrong)
        return fail_memory(err);
    const source_type *const *type = source_table;
    for (; *type && !names_match((*type)->name, near.wrong); type++)
        suggestion_offer(&near, (*type)->name);
    if (!*type)
        return fail_usage(err, "unknown source \"%s\"; %s", near.wrong, suggestion_text(&near));
    if (l->source_count == MAX_SOURCES)
        return fail_usage(err, "there may be at most %d sources", MAX_SOURCES);
    if (l->options.speed != 1 && (l->source_count > 0 || strcmp((*type)->name, "replay") != 0))
        return fail_usage(err, "--speed is for one replay alone; devices keep their own time");
    source *s = &l->sources[l->source_count++];
    *s = (source){l, *type, .settings = cJSON_CreateObject(), .status = {(*type)->name, .battery = NAN}};
    bci_status status =
        spec_parse(memory, spec, s->type->settings, "channels", &s->address, &s->channel_names, s->settings, err);
    return fail_at(err, status, "--source %s", s->type->name);
}

static bci_status new_outlet(loop *l, const char *name, outlet **out, bci_error *err) {
    if (!name)
        return fail_memory(err);
    suggestion near = {.wrong = name};
    const sink_type *const *type = sink_table;
    for (; *type && !names_match((*type)->name, name); type++)
        suggestion_offer(&near, (*type)->name);
    if (!*type)
        return fail_usage(err, "unknown sink \"%s\"; %s", name, suggestion_text(&near));
    unsigned flags = (*type)->flags;
    if (l->outlet_count == MAX_SINKS || (flags & SINK_FLIES && l->has_drone))
        return fail_usage(err, "there may be at most %d sinks, and one drone", MAX_SINKS);
    if (flags & SINK_MOVES && l->options.speed != 1)
        return fail_usage(err, "the sink \"%s\" moves things, so it runs only in real time; leave out --speed", name);
    l->has_drone |= (flags & SINK_FLIES) != 0;
    outlet *o = *out = &l->outlets[l->outlet_count++];
    *o = (outlet){
        {l, l->options.model, l->options.actions, .wants = MESSAGE_DECISION, .node = -1}, *type, cJSON_CreateObject()};
    o->sink.settings = o->settings;
    return o->settings ? queue_open(&o->queue, flags & SINK_PATIENT ? PATIENT_QUEUE_BYTES : QUEUE_BYTES, err)
                       : fail_memory(err);
}

static bci_status open_outlet(outlet *o, const char *stage_name, bci_error *err) {
    if (*o->sink.address && !strchr(o->type->usage, ':'))
        return fail_usage(err, "it takes no address; leave out \":%s\"", o->sink.address);
    /* A file that an earlier sink has just made is still empty, so its content does not tell its kind. */
    for (const outlet *other = o->sink.loop->outlets; other < o; other++)
        if (other->type != o->type && file_is_regular(o->sink.address) &&
            file_is_same(other->sink.address, o->sink.address))
            return fail_usage(err, "%s: the sink \"%s\" writes this file; choose another name", o->sink.address,
                              other->type->name);
    if (stage_name && !o->sink.model)
        return fail_usage(err, "\"stage\" needs a model");
    if (stage_name) {
        size_t node;
        TRY(model_find_node(o->sink.model, stage_name, &node, err));
        o->sink.wants = MESSAGE_FRAME;
        o->sink.node = (long)node;
    }
    o->opened = true;
    return o->type->open(&o->sink, err);
}

bci_status loop_add_sink(loop *l, const char *spec, bci_error *err) {
    arena *memory = &l->inputs.owner->memory;
    outlet *o;
    const char *stage_name;
    TRY(new_outlet(l, spec_name(memory, spec), &o, err));
    bci_status status = spec_parse(memory, spec, o->type->settings, o->type->flags & SINK_STREAMS ? "stage" : NULL,
                                   &o->sink.address, &stage_name, o->settings, err);
    if (status == BCI_OK)
        status = open_outlet(o, stage_name, err);
    return fail_at(err, status, "--sink %s", o->type->name);
}

bci_status loop_add_plain_sink(loop *l, const char *name, const char *address, bci_error *err) {
    outlet *o;
    TRY(new_outlet(l, name, &o, err));
    TRY(settings_check(o->type->settings, o->settings, err));
    o->sink.address = arena_text(&l->inputs.owner->memory, address);
    return o->sink.address ? open_outlet(o, NULL, err) : fail_memory(err);
}

bci_status loop_start(loop *l, bci_error *err) {
    const bci_model *model = l->options.model;
    limits *rules = &l->control.supervisor.limits;
    double rate = model ? model->nodes[model->node_count - 1].stage->out.frame_rate : 0;
    rules->decision_seconds = rate > 0 ? STALE_SECONDS + 1 / rate : 1;
    rules->doubt = l->options.model_doubt;
    rules->no_arming = !l->has_drone ? "there is no drone to arm; add --sink tello"
                       : model && model->is_control
                           ? "this model is a control that answers at random, so it may not fly"
                           : NULL;
    for (outlet *o = l->outlets; o < l->outlets + l->outlet_count; o++)
        if (!outlet_is_prompt(o))
            TRY(thread_start(&o->thread, SMALL_STACK_BYTES, outlet_thread, o, err));
    TRY(thread_start(&l->decoder, SMALL_STACK_BYTES, decoder_thread, l, err));
    for (source *s = l->sources; s < l->sources + l->source_count; s++)
        TRY(thread_start(&s->thread, SMALL_STACK_BYTES, source_thread, s, err));
    return BCI_OK;
}

bool loop_wait(loop *l, double seconds) {
    double deadline = monotonic_seconds() + seconds;
    bool ended;
    mutex_lock(&l->control.lock);
    do
        ended = l->control.supervisor.quitting &&
                (supervisor_order(&l->control.supervisor, loop_clock(l)).phase == PHASE_DISARMED || !l->has_drone ||
                 monotonic_seconds() - l->control.quit_time > LANDING_SECONDS);
    while (!ended && condition_wait_until(&l->control.quit_asked, &l->control.lock, deadline));
    mutex_unlock(&l->control.lock);
    return ended;
}

bci_status loop_finish(loop *l, bci_status status, bci_error *err) {
    mutex_lock(&l->ending.lock);
    l->stopping = true;
    condition_broadcast(&l->ending.stop_asked);
    mutex_unlock(&l->ending.lock);
    queue_close(&l->incoming);
    for (source *s = l->sources; s < l->sources + l->source_count; s++)
        thread_join(&s->thread);
    thread_join(&l->decoder);
    /* Recorders go last, so that they get the others' last commands. */
    for (int patient = 0; patient < 2; patient++)
        for (outlet *o = l->outlets; o < l->outlets + l->outlet_count; o++)
            if (o->thread.started && ((o->type->flags & SINK_PATIENT) != 0) == patient) {
                queue_close(&o->queue);
                thread_join(&o->thread);
            }
    if (status == BCI_OK && l->ending.status != BCI_OK) {
        status = l->ending.status;
        if (err)
            *err = l->ending.error;
    }
    for (outlet *o = l->outlets; o < l->outlets + l->outlet_count; o++) {
        bci_status closed =
            o->opened && o->type->close ? o->type->close(&o->sink, status == BCI_OK ? err : NULL) : BCI_OK;
        status = status == BCI_OK ? closed : status;
    }
    return status;
}

void loop_free(loop *l) {
    if (!l)
        return;
    for (size_t i = 0; i < l->source_count; i++)
        cJSON_Delete(l->sources[i].settings);
    for (size_t i = 0; i < l->outlet_count; i++) {
        cJSON_Delete(l->outlets[i].settings);
        queue_free(&l->outlets[i].queue);
    }
    queue_free(&l->incoming);
    for (size_t i = 0; i < l->inputs.stream_count; i++)
        health_close(&l->inputs.streams[i].health);
    recording_free(l->inputs.owner);
    condition_destroy(&l->ending.stop_asked);
    condition_destroy(&l->control.quit_asked);
    for_each_lock(l, mutex_destroy);
    free(l);
}
