#include "core/signal/montage.h"
#include "runtime/console/console.h"
#include "runtime/loop/recorded.h"

#include <math.h>

static void add_text(buffer *out, const char *name, const char *text) {
    buffer_format(out, "\"%s\":", name);
    buffer_json(out, text);
    buffer_text(out, ",");
}

/* One that is not known is left out. */
static void add_number(buffer *out, const char *name, double value) {
    if (isfinite(value))
        buffer_format(out, "\"%s\":%.7g,", name, value);
}

static void add_list(buffer *out, const char *name, const float *values, size_t count) {
    buffer_format(out, "\"%s\":[", name);
    json_add_floats(out, values, count);
    json_end_list(out);
    buffer_text(out, ",");
}

static const char *truth(bool value) {
    return value ? "true" : "false";
}

static void add_channel(const channel *of, const stream_status *status, size_t index, buffer *out) {
    bool watched = index < MAX_WATCHED_CHANNELS;
    site place;
    buffer_text(out, "{");
    add_text(out, "name", of->name);
    add_text(out, "unit", of->unit);
    add_text(out, "kind", channel_kind_name(of->kind));
    if (montage_find(of->name, &place))
        add_list(out, "site", (float[]){(float)place.x, (float)place.y, (float)place.z}, 3);
    if (watched) {
        add_number(out, "rms", status->channels[index].rms);
        add_number(out, "contact", status->channels[index].contact);
        add_number(out, "kilohms", status->channels[index].kilohms);
    }
    channel_fault fault = watched ? status->channels[index].fault : FAULT_NONE;
    if (fault) {
        add_text(out, "fault", fault_name(fault));
        add_text(out, "advice", fault_advice(fault));
    }
    buffer_format(out, "\"used\":%s,\"bad\":%s},", truth(watched ? status->channels[index].used : status->used),
                  truth(fault));
}

static void add_stream(const console *c, size_t index, buffer *out) {
    const stream *of = loop_stream(c->sink->loop, index);
    stream_status status;
    loop_get_stream_status(c->sink->loop, index, &status);
    buffer_text(out, "{");
    add_text(out, "name", of->name);
    buffer_format(out, "\"used\":%s,", truth(status.used));
    add_number(out, "rate", of->rate);
    add_number(out, "age", status.age);
    add_number(out, "lost", (double)(status.lost + status.dropped));
    if (c->monitors[index] && monitor_blink_channel(c->monitors[index]))
        add_text(out, "blinks", monitor_blink_channel(c->monitors[index]));
    buffer_text(out, "\"channels\":[");
    for (size_t i = 0; i < of->channel_count; i++)
        add_channel(&of->channels[i], &status, i, out);
    json_end_list(out);
    buffer_text(out, "},");
}

static void add_drone(const loop_status *status, buffer *out) {
    buffer_text(out, "\"drone\":{");
    add_number(out, "battery", status->drone.battery);
    add_number(out, "height", status->drone.height);
    add_list(out, "velocity", status->order.velocity, AXIS_COUNT);
    add_number(out, "temperature", status->drone.temperature);
    add_number(out, "distance", status->order.distance);
    add_number(out, "fence", status->limits.distance);
    add_text(out, "warning", status->order.warning);
    add_text(out, "question", status->order.question ? status->order.question : "");
    add_text(out, "cause", status->order.cause);
    buffer_format(out, "\"phase\":\"%s\"},", phase_name(status->order.phase));
}

void console_status(console *c, buffer *out) {
    loop_status status;
    loop_get_status(c->sink->loop, &status);
    buffer_format(out, "{\"type\":\"status\",\"label\":%d,\"held\":%s,\"faulty\":%s,\"overridden\":%s,", status.label,
                  truth(status.order.hold != HOLD_NONE), truth(status.order.hold > HOLD_DISTRACTED),
                  truth(status.order.overridden));
    buffer_format(out, "\"recorded\":%s,", truth(loop_recording(c->sink->loop) != NULL));
    buffer_format(out, "\"paused\":%s,", truth(status.order.paused));
    add_number(out, "time", status.time);
    add_text(out, "why", hold_text(status.order.hold));
    add_text(out, "action", action_name(status.order.action.kind));
    add_number(out, "decisions", (double)status.decisions);
    add_list(out, "probabilities", status.probabilities, c->sink->model ? c->sink->model->class_count : 0);
    add_number(out, "gateScore", status.gate_score);
    add_number(out, "gateThreshold", status.gate_threshold);
    add_number(out, "latency", status.latency_median);
    add_number(out, "latency99", status.latency_99);
    add_number(out, "bridged", (double)status.losses.bridged);
    add_number(out, "gaps", (double)status.losses.gaps);
    add_text(out, "drift", status.drifted ? DRIFT_ADVICE : "");
    if (status.has_drone)
        add_drone(&status, out);
    buffer_text(out, "\"sources\":[");
    for (const source_status *source = status.sources; source < status.sources + status.source_count; source++) {
        buffer_text(out, "{");
        add_text(out, "name", source->name);
        add_number(out, "battery", source->battery);
        buffer_format(out, "\"connected\":%s},", truth(source->connected));
    }
    json_end_list(out);
    buffer_text(out, ",\"streams\":[");
    for (size_t i = 0; i < status.stream_count; i++)
        add_stream(c, i, out);
    json_end_list(out);
    buffer_text(out, "}\n");
}
