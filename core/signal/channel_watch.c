#include "core/signal/channel_watch.h"
#include "core/engine/bridge.h"

#include <math.h>
#include <string.h>

sensor sensor_of(const channel *c) {
    if (c->kind >= CHANNEL_MOTION)
        return SENSOR_NONE;
    return strcmp(c->unit, "uV") == 0 ? SENSOR_VOLTAGE : SENSOR_COUNTS;
}

static bci_status start_stage(channel_watch *w, const char *name, const cJSON *settings, const shape *in, stage **s,
                              stage_work *work, bci_error *err) {
    TRY(stage_new(stage_type_named(name), settings, in, 1, NULL, 0, s, err));
    TRY(stage_setup(*s, err));
    return stage_work_new(&w->memory, *s, work, err);
}

bci_status channel_watch_open(channel_watch *w, const stream *s, bci_error *err) {
    size_t n = s->channel_count;
    const shape signal = {
        .kind = KIND_SIGNAL, .rows = 1, .cols = n, .rate = s->rate, .frame_rate = s->rate, .burst = 1};
    w->previous = -INFINITY;
    TRY(start_stage(w, "signal_levels", NULL, &signal, &w->levels, &w->levels_work, err));
    w->sample = ARENA_NEW(&w->memory, float, n);
    w->measures = ARENA_NEW(&w->memory, float, w->levels->out.cols);
    w->verdict = ARENA_NEW(&w->memory, float, CHECK_FAULTS + n);
    cJSON *settings = cJSON_CreateObject(), *sensors = cJSON_AddArrayToObject(settings, "sensors");
    bool ok = w->sample && w->measures && w->verdict && sensors;
    for (size_t c = 0; c < n && ok; c++)
        ok = json_put(sensors, NULL, cJSON_CreateString(sensor_name(sensor_of(&s->channels[c]))));
    bci_status status = ok ? start_stage(w, "signal_check", settings, &w->levels->out, &w->check, &w->check_work, err)
                           : fail_memory(err);
    cJSON_Delete(settings);
    return status;
}

void channel_watch_close(channel_watch *w) {
    stage_free(w->levels);
    stage_free(w->check);
    arena_free(&w->memory);
    *w = (channel_watch){0};
}

bool channel_watch_take(channel_watch *w, const float *sample, double time) {
    for (size_t c = 0; c < w->levels->in->cols; c++)
        w->sample[c] = isfinite(sample[c]) ? sample[c] : w->sample[c];
    /* A short loss is passed over, or a lossy radio would never complete a block. */
    const frame_head head = {time, time, -1, time - w->previous > BRIDGE_SECONDS + 1.5 / w->levels->in->rate};
    frame_head made;
    frame_list list = {.heads = &made, .values = w->measures};
    w->previous = time;
    stage_push(w->levels, &w->levels_work, 0, &head, w->sample, &list);
    if (list.count > 0)
        stage_run(w->check, &w->check_work, &made, w->measures, w->verdict, 1);
    return list.count > 0;
}

channel_fault channel_watch_fault(const channel_watch *w, size_t c) {
    return (channel_fault)w->verdict[CHECK_FAULTS + c];
}
