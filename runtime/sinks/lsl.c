#include "runtime/links/lsl_library.h"
#include "runtime/loop/sink.h"

#include <stdio.h>
#include <stdlib.h>

enum { BUFFER_SECONDS = 10 };

typedef struct outlets {
    lsl_library lsl;
    lsl_outlet *values, *labels, *reasons;
} outlets;

static bci_status open_sink(sink *s, bci_error *err) {
    if (!*s->address || !s->model)
        return fail_usage(err, "it needs a model, and a name for the stream: lsl:NAME");
    outlets *o = s->data = calloc(1, sizeof *o);
    return o ? lsl_load(&o->lsl, err) : fail_memory(err);
}

static lsl_outlet *offer(const lsl_library *lsl, const char *name, const char *type, const shape *of, int32_t format) {
    lsl_info *info = lsl->create_streaminfo(name, type, (int32_t)shape_size(of), of->frame_rate, format, name);
    if (!info)
        return NULL;
    lsl_node *channels = lsl->append_child(lsl->get_desc(info), "channels");
    for (size_t c = 0; of->names && of->rows == 1 && c < of->cols; c++)
        lsl->append_child_value(lsl->append_child(channels, "channel"), "label", of->names[c]);
    lsl_outlet *outlet = lsl->create_outlet(info, 0, BUFFER_SECONDS);
    lsl->destroy_streaminfo(info);
    return outlet;
}

/* Not in `open`, since outlets start threads. */
static bci_status tick(sink *s, bci_error *err) {
    outlets *o = s->data;
    const bci_model *model = s->model;
    if (o->values)
        return BCI_OK;
    if (s->node >= 0) {
        const shape *of = &model->nodes[s->node].stage->out;
        o->values = offer(&o->lsl, s->address, of->kind == KIND_SIGNAL ? "Signal" : "Features", of, LSL_FLOAT);
    } else {
        char name[256];
        snprintf(name, sizeof name, "%s-labels", s->address);
        const shape classes = {.rows = 1,
                               .cols = model->class_count,
                               .names = model->classes,
                               .frame_rate = model->nodes[model->node_count - 1].stage->out.frame_rate};
        o->labels = offer(&o->lsl, name, "Markers", &(shape){.rows = 1, .cols = 1}, LSL_STRING);
        snprintf(name, sizeof name, "%s-reasons", s->address);
        o->reasons = offer(&o->lsl, name, "Reasons", &(shape){.rows = 1, .cols = 1}, LSL_STRING);
        o->values = o->labels && o->reasons ? offer(&o->lsl, s->address, "Probabilities", &classes, LSL_FLOAT) : NULL;
    }
    return o->values ? BCI_OK : fail_system(err, "liblsl could not offer the stream; is any network interface up?");
}

static bci_status take(sink *s, const message *m, bci_error *err) {
    const outlets *o = s->data;
    TRY(tick(s, err));
    double stamp = o->lsl.local_clock() - (loop_time(s->loop) - m->time);
    const char *label =
        m->kind == MESSAGE_DECISION && m->decision.label >= 0 ? s->model->classes[m->decision.label] : NULL;
    const char *reason = m->kind == MESSAGE_DECISION && !label ? m->decision.reason : NULL;
    size_t count;
    if (o->lsl.push_sample_ft(o->values, message_values(m, &count), stamp) ||
        (label && o->lsl.push_sample_strt(o->labels, &label, stamp)) ||
        (reason && o->lsl.push_sample_strt(o->reasons, &reason, stamp)))
        return fail_system(err, "liblsl refused a sample");
    return BCI_OK;
}

static bci_status close_sink(sink *s, bci_error *err) {
    (void)err;
    outlets *o = s->data;
    if (o && o->values)
        o->lsl.destroy_outlet(o->values);
    if (o && o->labels)
        o->lsl.destroy_outlet(o->labels);
    if (o && o->reasons)
        o->lsl.destroy_outlet(o->reasons);
    free(o);
    return BCI_OK;
}

const sink_type sink_lsl = {
    .name = "lsl",
    .usage = "lsl:NAME",
    .summary = "LSL streams: NAME (probabilities), NAME-labels (classes) and NAME-reasons (why there is none)",
    .flags = SINK_STREAMS | SINK_RELAYS,
    .open = open_sink,
    .take = take,
    .tick = tick,
    .close = close_sink,
};
