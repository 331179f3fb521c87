/* A table of decisions beside the labels of a recording. A trial's answer is the decision locked to its marker or, from
 * a model that slides, the last one before the trial ends. */
#include "core/signal/player.h"
#include "runtime/loop/sink.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { REMEMBERED = 256 };

typedef struct cue {
    double onset, end;
    int truth, label;
    float probability;
    const char *reason; /* NULL until a decision has come */
} cue;

typedef struct truth {
    cue cues[REMEMBERED];
    size_t opened, closed, right;
} truth;

static bci_status open_sink(sink *s, bci_error *err) {
    if (!s->model)
        return fail_usage(err, "it needs a model");
    s->wants = MESSAGE_MARKER | MESSAGE_DECISION;
    s->data = calloc(1, sizeof(truth));
    return s->data ? BCI_OK : fail_memory(err);
}

static void close_cues(const sink *s, size_t until) {
    truth *t = s->data;
    for (; t->closed < until; t->closed++) {
        const cue *c = &t->cues[t->closed % REMEMBERED];
        if (t->closed == 0)
            printf("%8s  %-16s %-16s %s\n", "time", "truth", "decision", "probability");
        t->right += c->label == c->truth;
        printf("%8.1f  %-16s ", c->onset, s->model->classes[c->truth]);
        if (!c->reason)
            printf("(none)\n");
        else if (c->label < 0)
            printf("(%s)\n", c->reason);
        else
            printf("%-16s %.2f%s\n", s->model->classes[c->label], c->probability,
                   c->label == c->truth ? "" : "  wrong");
    }
}

static void take_decision(const sink *s, const message *m) {
    truth *t = s->data;
    size_t index = m->decision.marker >= 0 ? (size_t)m->decision.marker : t->closed;
    while (m->decision.marker < 0 && index < t->opened && m->time >= t->cues[index % REMEMBERED].end)
        index++;
    close_cues(s, index < t->opened ? index : t->opened);
    cue *c = &t->cues[index % REMEMBERED];
    if (index >= t->opened || m->time < c->onset)
        return;
    c->reason = m->decision.reason;
    c->label = m->decision.label;
    c->probability = c->label < 0 ? 0 : m->decision.probabilities[c->label];
}

static bci_status take(sink *s, const message *m, bci_error *err) {
    (void)err;
    truth *t = s->data;
    int k = m->kind == MESSAGE_MARKER ? model_class_of(s->model, m->marker.label) : -1;
    if (m->kind == MESSAGE_DECISION)
        take_decision(s, m);
    if (k < 0)
        return BCI_OK;
    if (t->opened - t->closed == REMEMBERED)
        close_cues(s, t->closed + 1);
    cue *before = &t->cues[(t->opened + REMEMBERED - 1) % REMEMBERED];
    before->end = fmin(before->end, m->time);
    t->cues[t->opened++ % REMEMBERED] =
        (cue){m->time, m->marker.duration > 0 ? m->time + m->marker.duration : INFINITY, k, -1};
    return BCI_OK;
}

static bci_status tick(sink *s, bci_error *err) {
    (void)s;
    return fflush(stdout) == 0 ? BCI_OK : fail_errno(err, "cannot write to standard output");
}

static bci_status close_sink(sink *s, bci_error *err) {
    truth *t = s->data;
    if (t)
        close_cues(s, t->opened);
    if (t && t->opened > 0)
        printf("%zu of %zu trials right (%.0f %%)\n", t->right, t->opened,
               100.0 * (double)t->right / (double)t->opened);
    else if (t && !isnan(loop_time(s->loop)))
        loop_notice(s->loop, "no marker was named as a class of the model, so there was no truth to compare with");
    free(t);
    return tick(s, err);
}

const sink_type sink_truth = {
    .name = "truth",
    .usage = "truth",
    .summary = "a table of each labelled trial beside the decision on it, on standard output",
    .open = open_sink,
    .take = take,
    .tick = tick,
    .close = close_sink,
};
