#include "runtime/loop/message.h"

#include <string.h>

typedef struct payload_writer {
    char *start; /* NULL only counts */
    size_t size;
} payload_writer;

static const void *append(payload_writer *w, const void *data, size_t size) {
    char *place = w->start ? w->start + w->size : NULL;
    if (place && size > 0)
        memcpy(place, data, size);
    w->size += size;
    return place;
}

static const char *append_text(payload_writer *w, const char *text) {
    return append(w, text, strlen(text) + 1);
}

/* Wider types go first, which keeps each aligned. */
static message move_payload(message m, payload_writer *w) {
    switch (m.kind) {
    case MESSAGE_SAMPLES:
        m.samples.times = append(w, m.samples.times, m.samples.count * sizeof(double));
        m.samples.values = append(w, m.samples.values, m.samples.count * m.samples.channel_count * sizeof(float));
        break;
    case MESSAGE_MARKER:
        m.marker.label = append_text(w, m.marker.label);
        m.marker.sender = m.marker.sender ? append_text(w, m.marker.sender) : NULL;
        break;
    case MESSAGE_FRAME:
        m.frame.values = append(w, m.frame.values, m.frame.count * sizeof(float));
        break;
    case MESSAGE_DECISION:
        m.decision.probabilities = append(w, m.decision.probabilities, m.decision.class_count * sizeof(float));
        m.decision.json = append_text(w, m.decision.json);
        break;
    case MESSAGE_PILOT:
    case MESSAGE_COMMAND:
        m.text = append_text(w, m.text);
        break;
    case MESSAGE_VIDEO:
        m.video.bytes = append(w, m.video.bytes, m.video.size);
        break;
    case MESSAGE_PASSED:
    case MESSAGE_POSITION:
        break;
    }
    return m;
}

size_t message_payload_size(const message *m) {
    payload_writer counter = {0};
    move_payload(*m, &counter);
    return counter.size;
}

message message_copy(const message *m, void *payload) {
    return move_payload(*m, &(payload_writer){.start = payload});
}

const float *message_values(const message *m, size_t *count) {
    *count = m->kind == MESSAGE_FRAME ? m->frame.count : m->decision.class_count;
    return m->kind == MESSAGE_FRAME ? m->frame.values : m->decision.probabilities;
}
