/* What any thread may ask of the loop, or tell it. */
#include "runtime/loop/parts.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* Latencies are counted in bins of an eighth of an octave, from a microsecond. */
#define BINS_AN_OCTAVE 8.0

double loop_clock(loop *l) {
    return isinf(l->options.speed) ? l->played : (monotonic_seconds() - l->started) * l->options.speed;
}

double loop_time(loop *l) {
    return loop_clock(l) - l->origin;
}

bool loop_any_marker(loop *l) {
    return l->any_marker;
}

void loop_note_latency(loop *l, double seconds) {
    size_t bin = (size_t)fmin(ceil(BINS_AN_OCTAVE * log2(fmax(seconds * 1e6, 1))), LATENCY_BINS - 1);
    mutex_lock(&l->latencies.lock);
    l->latencies.counts[bin]++;
    l->latencies.longest = fmax(l->latencies.longest, seconds);
    mutex_unlock(&l->latencies.lock);
}

/* The upper edge of the bin, so it never flatters. */
static double latency_quantile(const latency_histogram *h, double share) {
    uint64_t total = 0, seen = 0;
    for (size_t bin = 0; bin < LATENCY_BINS; bin++)
        total += h->counts[bin];
    for (size_t bin = 0; bin < LATENCY_BINS && total > 0; bin++)
        if ((double)(seen += h->counts[bin]) >= share * (double)total)
            return fmin(1e-6 * exp2((double)bin / BINS_AN_OCTAVE), h->longest);
    return NAN;
}

void loop_get_status(loop *l, loop_status *out) {
    mutex_lock(&l->control.lock);
    *out = (loop_status){.time = loop_time(l),
                         .order = supervisor_order(&l->control.supervisor, loop_clock(l)),
                         .has_drone = l->has_drone,
                         .drone = l->control.supervisor.drone,
                         .limits = l->control.supervisor.limits,
                         .source_count = l->source_count,
                         .decisions = l->control.decisions,
                         .missed_messages = l->missed_messages,
                         .losses = l->control.losses,
                         .drifted = l->control.drifted,
                         .label = l->control.label,
                         .gate_score = l->control.gate_score,
                         .gate_threshold = l->control.gate_threshold};
    memcpy(out->probabilities, l->control.probabilities, sizeof l->control.probabilities);
    mutex_unlock(&l->control.lock);

    mutex_lock(&l->inputs.lock);
    out->stream_count = l->inputs.stream_count;
    for (size_t i = 0; i < l->source_count; i++)
        out->sources[i] = l->sources[i].status;
    mutex_unlock(&l->inputs.lock);

    mutex_lock(&l->latencies.lock);
    out->latency_median = latency_quantile(&l->latencies, 0.5);
    out->latency_99 = latency_quantile(&l->latencies, 0.99);
    out->latency_most = l->latencies.longest;
    mutex_unlock(&l->latencies.lock);
}

const stream *loop_stream(loop *l, size_t index) {
    mutex_lock(&l->inputs.lock);
    const stream *s = index < l->inputs.stream_count ? l->inputs.streams[index].description : NULL;
    mutex_unlock(&l->inputs.lock);
    return s;
}

void loop_get_stream_status(loop *l, size_t index, stream_status *out) {
    mutex_lock(&l->inputs.lock);
    *out = l->inputs.streams[index].status;
    out->age = loop_clock(l) - l->inputs.streams[index].newest;
    mutex_unlock(&l->inputs.lock);
}

order loop_order(loop *l) {
    mutex_lock(&l->control.lock);
    order o = supervisor_order(&l->control.supervisor, loop_clock(l));
    mutex_unlock(&l->control.lock);
    return o;
}

static void post_text(loop *l, message_kind kind, const char *text) {
    loop_post(l, &(message){.kind = kind, .time = fmax(loop_time(l), 0), .arrival = monotonic_seconds(), .text = text});
}

void loop_pilot(loop *l, pilot_input input, action a) {
    mutex_lock(&l->control.lock);
    bool repeated = input == PILOT_QUIT && l->control.supervisor.quitting;
    supervisor_pilot(&l->control.supervisor, loop_clock(l), input, a);
    if (input == PILOT_QUIT) {
        l->control.quit_time = fmin(l->control.quit_time, monotonic_seconds());
        condition_broadcast(&l->control.quit_asked);
    }
    mutex_unlock(&l->control.lock);
    char text[64];
    snprintf(text, sizeof text, input == PILOT_OVERRIDE ? "%s %s" : "%s", pilot_input_name(input), action_name(a.kind));
    if (!repeated)
        post_text(l, MESSAGE_PILOT, text);
}

void loop_fail(loop *l, bci_status status, const bci_error *err) {
    if (status == BCI_OK)
        return;
    mutex_lock(&l->ending.lock);
    if (l->ending.status == BCI_OK) {
        l->ending.status = status;
        l->ending.error = *err;
    }
    mutex_unlock(&l->ending.lock);
    loop_pilot(l, PILOT_QUIT, action_of(ACTION_HOVER));
}

void loop_drone(loop *l, drone_report report) {
    mutex_lock(&l->control.lock);
    supervisor_drone(&l->control.supervisor, loop_clock(l), report);
    mutex_unlock(&l->control.lock);
}

void loop_command(loop *l, const char *text) {
    post_text(l, MESSAGE_COMMAND, text);
}

void loop_mark(loop *l, double time, double duration, const char *label) {
    double origin = l->origin;
    if (!isnan(origin) && isfinite(time))
        queue_put(
            &l->incoming,
            &(queue_item){
                .message = {.kind = MESSAGE_MARKER, .time = time, .marker = {.label = label, .duration = duration}},
                .offset = origin},
            false);
}

void loop_notice(loop *l, const char *format, ...) {
    char text[NOTICE_LENGTH] = "";
    va_list list;
    va_start(list, format);
    vsnprintf(text, sizeof text, format, list);
    va_end(list);
    mutex_lock(&l->notices.lock);
    memcpy(l->notices.texts[l->notices.count++ % NOTICES_KEPT], text, sizeof text);
    mutex_unlock(&l->notices.lock);
}

bool loop_next_notice(loop *l, uint64_t *seen, char text[NOTICE_LENGTH]) {
    mutex_lock(&l->notices.lock);
    if (l->notices.count - *seen > NOTICES_KEPT)
        *seen = l->notices.count - NOTICES_KEPT;
    bool newer = *seen < l->notices.count;
    if (newer)
        memcpy(text, l->notices.texts[(*seen)++ % NOTICES_KEPT], NOTICE_LENGTH);
    mutex_unlock(&l->notices.lock);
    return newer;
}
