#include "runtime/loop/signal_state.h"

#include <math.h>
#include <stdio.h>

#define BAD_CONTACT 0.25
#define SHOW_EVERY 0.05
#define REPEAT_SECONDS 10.0 /* before the same fault of a channel is told again */
#define REVIEW_SECONDS 5.0
enum { MOST_NAMED = 8 };

static bci_status bind_input(signal_state *s, bci_stream *engine, size_t input, bci_error *err) {
    input_table *inputs = &s->loop->inputs;
    const bci_model *model = s->loop->options.model;
    const intake *wanted = model_intake(model, input);
    size_t *columns = s->columns[input] = ARENA_NEW(&s->memory, size_t, wanted->signal.channel_count);
    if (!columns)
        return fail_memory(err);
    TRY(streams_match(inputs->owner->streams, s->stream_count, &wanted->signal, &s->streams[input], columns, err));
    live_stream *live = &inputs->streams[s->streams[input]];
    live->status.used = true;
    for (size_t c = 0; c < wanted->signal.channel_count; c++) {
        channel_state *state = &s->channels[s->streams[input]][columns[c]];
        state->used |= !wanted->left_out || !wanted->left_out[c];
        state->watched |= state->used && model->guard_ports[input];
    }
    bci_signal signal;
    TRY(stream_signal(&s->memory, live->description, &wanted->signal, &signal, err));
    return bci_stream_connect(engine, input, &signal, err);
}

bci_status signal_state_bind(signal_state *s, bci_stream *engine, bci_error *err) {
    const bci_model *model = s->loop->options.model;
    s->engine = engine;
    s->stream_count = s->loop->inputs.stream_count;
    s->spoilt = -INFINITY;
    for (size_t i = 0; i < s->stream_count; i++) {
        live_stream *live = &s->loop->inputs.streams[i];
        s->heard[i] = -INFINITY;
        if (!(s->channels[i] = ARENA_NEW(&s->memory, channel_state, live->description->channel_count)))
            return fail_memory(err);
        for (size_t c = 0; !model && c < live->description->channel_count; c++)
            live->status.used |= s->channels[i][c].used = live->description->channels[c].kind < CHANNEL_MOTION;
    }
    for (size_t i = 0; model && i < model->input_count; i++)
        TRY(bind_input(s, engine, i, err));
    return BCI_OK;
}

/* A stream that appeared after the start has no state, as nothing uses it. */
static channel_state state_of(const signal_state *s, size_t stream_index, size_t c) {
    return stream_index < s->stream_count ? s->channels[stream_index][c] : (channel_state){0};
}

static channel_fault fault_of(const signal_state *s, size_t stream_index, size_t c) {
    const health *h = &s->loop->inputs.streams[stream_index].health;
    const channel_state state = state_of(s, stream_index, c);
    channel_fault unseen = health_unseen_fault(h, c, s->newest);
    return unseen ? unseen : state.watched ? state.guarded : channel_watch_fault(&h->watch, c);
}

static hold hold_of(const signal_state *s, size_t stream_index, size_t c) {
    const channel_state state = state_of(s, stream_index, c);
    channel_fault f = state.used ? fault_of(s, stream_index, c) : FAULT_NONE;
    /* A model that was made without a guard is stopped only by a signal that is plainly none. */
    if (!f || (s->engine && !state.watched && f > FAULT_FLAT))
        return HOLD_NONE;
    return f == FAULT_UNFAMILIAR ? HOLD_UNFAMILIAR : HOLD_BAD_SIGNAL;
}

/* Under the lock of `inputs`. */
static void judge_stream(signal_state *s, size_t index) {
    live_stream *live = &s->loop->inputs.streams[index];
    live->status.state = HOLD_NONE;
    for (size_t c = 0; c < live->description->channel_count; c++) {
        const channel_state state = state_of(s, index, c);
        hold h = hold_of(s, index, c);
        if (h && health_unseen_fault(&live->health, c, s->newest))
            s->spoilt = fmax(s->spoilt, live->health.channels[c].unseen_time);
        bool loose = c < MAX_WATCHED_CHANNELS && state.used && live->status.channels[c].contact < BAD_CONTACT;
        if (loose || (h && !state.watched))
            s->spoilt = fmax(s->spoilt, s->newest);
        h = loose && h < HOLD_BAD_CONTACT ? HOLD_BAD_CONTACT : h;
        live->status.state = h > live->status.state ? h : live->status.state;
        if (c < MAX_WATCHED_CHANNELS) {
            live->status.channels[c].fault = fault_of(s, index, c);
            live->status.channels[c].used = state.used;
        }
    }
}

/* One notice names the channels that have newly got a fault. */
static void tell_fault(signal_state *s, size_t index, channel_fault f) {
    const stream *description = s->loop->inputs.streams[index].description;
    char names[NOTICE_LENGTH / 2] = "";
    size_t count = 0, length = 0;
    for (size_t c = 0; c < description->channel_count; c++) {
        channel_state *state = &s->channels[index][c];
        if (!hold_of(s, index, c) || fault_of(s, index, c) != f)
            continue;
        bool news = state->told != f || s->newest - state->told_time > REPEAT_SECONDS;
        state->told = f;
        state->told_time = s->newest;
        if (news && count++ < MOST_NAMED)
            length += (size_t)snprintf(names + length, sizeof names - length, "%s%.20s", length ? ", " : "",
                                       description->channels[c].name);
    }
    if (count > MOST_NAMED)
        snprintf(names + length, sizeof names - length, " and %zu more", count - MOST_NAMED);
    if (count > 0)
        loop_notice(s->loop, "%s %s %s: %s", names, count > 1 ? "are" : "is", fault_name(f), fault_advice(f));
    s->told_bad |= count > 0;
}

/* `index` is the stream that may have changed. */
static void publish(signal_state *s, size_t index) {
    loop *l = s->loop;
    double oldest = INFINITY;
    hold worst = HOLD_NONE;
    mutex_lock(&l->inputs.lock);
    judge_stream(s, index);
    hold own = l->inputs.streams[index].status.state;
    for (const live_stream *each = l->inputs.streams; each < l->inputs.streams + s->stream_count; each++)
        if (each->status.used) {
            oldest = fmin(oldest, each->newest);
            worst = each->status.state > worst ? each->status.state : worst;
        }
    mutex_unlock(&l->inputs.lock);
    /* At full speed the clock moves with the signal, and nobody may see the one without the other. */
    mutex_lock(&l->control.lock);
    l->played = fmax(l->played, s->newest + l->origin);
    supervisor_signal(&l->control.supervisor, loop_clock(l), oldest, worst);
    mutex_unlock(&l->control.lock);
    for (channel_fault f = FAULT_NONE + 1; own != HOLD_NONE && f < FAULT_COUNT; f++)
        tell_fault(s, index, f);
    if (s->told_bad && worst == HOLD_NONE)
        loop_notice(l, "the signal is good again");
    s->told_bad &= worst != HOLD_NONE;
}

/* The engine starts afresh after a silence only where it is of the stream that sets the pace. Across one of another
 * stream a merge goes on with zeros, and those windows are spoilt. */
static void note_silences(signal_state *s, const sample_block *block) {
    double *heard = &s->heard[block->stream], rate = s->loop->inputs.streams[block->stream].description->rate;
    for (size_t i = 0; i < block->count; i++) {
        if (is_stale(*heard, block->times[i]) && isfinite(*heard))
            s->spoilt = fmax(s->spoilt, silence_end(block->times[i], rate));
        *heard = block->times[i];
    }
}

void signal_state_take(signal_state *s, const sample_block *block) {
    loop *l = s->loop;
    live_stream *live = &l->inputs.streams[block->stream];
    double time = block->times[block->count - 1];
    s->newest = fmax(s->newest, time);
    if (live->status.used)
        note_silences(s, block);
    for (size_t i = 0; i < block->count; i++)
        health_take(&live->health, block->values + i * block->channel_count, block->times[i]);
    bool show = time - live->shown >= SHOW_EVERY;
    live->shown = show ? time : live->shown;
    mutex_lock(&l->inputs.lock);
    live->newest = time + l->origin;
    live->status.samples += block->count;
    for (size_t c = 0; show && c < block->channel_count && c < MAX_WATCHED_CHANNELS; c++)
        live->status.channels[c].rms = (float)sqrt(live->health.channels[c].power);
    mutex_unlock(&l->inputs.lock);
    publish(s, block->stream);
}

/* Copies the guard's findings for the channels of one stream, which several inputs may share. True if any changed. */
static bool follow_stream(signal_state *s, size_t index) {
    const bci_model *model = s->loop->options.model;
    size_t count = s->loop->inputs.streams[index].description->channel_count;
    channel_fault found[MAX_CHANNELS];
    for (size_t c = 0; c < count; c++)
        found[c] = FAULT_NONE;
    for (size_t i = 0; i < model->input_count; i++) {
        const input_record *record = s->streams[i] == index ? stream_record(s->engine, i) : NULL;
        for (size_t c = 0; record && record->faulty && c < model->inputs[i].channel_count; c++) {
            channel_fault *known = &found[s->columns[i][c]], now = record->channels[c].now;
            *known = now && (!*known || now < *known) ? now : *known;
        }
    }
    bool changed = false;
    for (size_t c = 0; c < count; c++) {
        changed |= s->channels[index][c].guarded != found[c];
        s->channels[index][c].guarded = found[c];
    }
    return changed;
}

static void review_losses(signal_state *s, losses now) {
    size_t gaps = now.gaps - s->reviewed_losses.gaps, bridged = now.bridged - s->reviewed_losses.bridged;
    bool starved = s->decisions == s->reviewed_decisions && !s->loop->options.model->needs_markers;
    if (gaps > 0 || (starved && bridged > 0))
        loop_notice(s->loop,
                    "%s (in %.0f s, samples filled in: %zu; gaps too long for that: %zu); if this goes on, bring the "
                    "device nearer to its receiver, and away from other radios",
                    starved ? "too much is lost for any decision" : "lost samples are costing decisions",
                    s->newest - s->reviewed, bridged, gaps);
    s->reviewed = s->newest;
    s->reviewed_losses = now;
    s->reviewed_decisions = s->decisions;
}

void signal_state_follow(signal_state *s) {
    loop *l = s->loop;
    bool drifted = false;
    for (size_t index = 0; index < s->stream_count; index++)
        if (follow_stream(s, index))
            publish(s, index);
    for (size_t i = 0; i < l->options.model->input_count; i++)
        drifted |= stream_record(s->engine, i) && stream_record(s->engine, i)->drifted;
    if (drifted && !s->drifted)
        loop_notice(l, DRIFT_ADVICE);
    losses now;
    bci_stream_losses(s->engine, &now.bridged, &now.gaps);
    if (s->newest - s->reviewed >= REVIEW_SECONDS)
        review_losses(s, now);
    if (drifted == s->drifted && now.bridged == s->published.bridged && now.gaps == s->published.gaps)
        return;
    mutex_lock(&l->control.lock);
    l->control.drifted = s->drifted = drifted;
    l->control.losses = s->published = now;
    mutex_unlock(&l->control.lock);
}
