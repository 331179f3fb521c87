#include "core/engine/faults.h"

#include <string.h>

static bci_status setup(stage *s, bci_error *err) {
    bool fits = s->in->kind == KIND_DECISION;
    for (size_t port = 1; port < s->in_count; port++)
        fits &= s->in[port].kind == KIND_FEATURES && s->in[port].cols > CHECK_FAULTS;
    if (!fits)
        return fail(err, "it takes a decoder, and then a signal_check for each input");
    s->state_size = guard_record_offset(s, s->in_count);
    return BCI_OK;
}

static void note_check(input_record *record, size_t channels, double time, const float *check) {
    record->drifted = check[CHECK_DRIFTED] > 0;
    record->faulty = false;
    for (size_t c = 0; c < channels; c++) {
        float code = check[CHECK_FAULTS + c];
        channel_fault found = code > 0 && code < FAULT_COUNT ? (channel_fault)code : FAULT_NONE;
        channel_record *own = &record->channels[c];
        if (found && (!own->now || found < own->last || found == FAULT_UNFAMILIAR))
            own->last = found;
        own->now = found;
        if (!found)
            continue;
        own->time = time;
        record->faulty = record->ever = true;
        record->last_fault = time;
    }
}

static bci_reason reason_since(const stage *s, const void *state, double since) {
    bci_reason reason = BCI_DECIDED;
    for (size_t port = 1; port < s->in_count; port++) {
        const input_record *record = guard_record(s, state, port);
        if (!record->faulty && !(record->ever && record->last_fault > since))
            continue;
        for (size_t c = 0; c < s->in[port].cols - CHECK_FAULTS; c++) {
            channel_fault found = fault_since(&record->channels[c], since);
            if (found && found != FAULT_UNFAMILIAR)
                return BCI_BAD_SIGNAL;
            reason = found ? BCI_UNFAMILIAR : reason;
        }
    }
    return reason;
}

static void push(const stage *s, const stage_work *work, size_t port, const frame_head *head, const float *in,
                 frame_list *out) {
    if (port > 0) {
        input_record *record = (input_record *)((char *)work->state + guard_record_offset(s, port));
        note_check(record, s->in[port].cols - CHECK_FAULTS, head->time, in);
        return;
    }
    float *decision = memcpy(stage_emit(s, out, *head), in, s->out.cols * sizeof *in);
    bci_reason reason = reason_since(s, work->state, head->since);
    if (reason != BCI_DECIDED) {
        decision[DECISION_LABEL] = -1;
        decision[DECISION_REASON] = (float)reason;
    }
}

const stage_type stage_guard = {
    .name = "guard",
    .group = "Guard",
    .summary = "Withholds each decision in whose window a signal_check found a fault. It is added by itself before the "
               "rules.",
    .takes = KIND_DECISION | KIND_FEATURES,
    .gives = KIND_DECISION,
    .flags = STAGE_JOINS,
    .setup = setup,
    .push = push,
};
