#include "core/engine/intake.h"
#include "core/signal/player.h"
#include "toolkit/cli/command.h"
#include "toolkit/cli/input.h"

#include <stdio.h>

typedef struct printer {
    const bci_model *model;
    buffer line;
    size_t count, withheld;
    bci_fault first_fault;
    bool drifted;
    losses losses;
} printer;

static bool print_decision(void *context, const bci_decision *decision) {
    printer *p = context;
    buffer_clear(&p->line);
    decision_json(p->model, decision, &p->line);
    p->count++;
    p->drifted |= decision->drifted;
    if (decision->fault_count > 0 && p->withheld++ == 0)
        p->first_fault = decision->faults[0];
    return !p->line.failed && fputs(p->line.data, stdout) >= 0;
}

static void warn_of_signal(const printer *p, const char *name) {
    char text[400];
    if (p->withheld > 0) {
        snprintf(text, sizeof text, "%zu of %zu decisions were withheld; at the first, %.40s was %s: %s", p->withheld,
                 p->count, p->first_fault.channel, p->first_fault.kind, p->first_fault.advice);
        program_warn(name, text);
    }
    if (p->drifted)
        program_warn(name, DRIFT_ADVICE);
    if (p->losses.bridged + p->losses.gaps > 0) {
        snprintf(text, sizeof text, "samples were lost (filled in: %zu; gaps too long for that: %zu); %s",
                 p->losses.bridged, p->losses.gaps,
                 p->count ? "no window spans a gap" : "so much is lost that no window is whole enough for a decision");
        program_warn(name, text);
    } else if (p->count == 0) {
        program_warn(name, "no stretch of it is long enough for a decision");
    }
}

/* The engine counts a loss when the next whole sample comes, so it has nothing to say of a channel that never returns.
 */
static bci_status warn_of_missing_values(const intake *in, const recording *r, bci_error *err) {
    size_t found = 0, columns[MAX_CHANNELS], missing[MAX_CHANNELS] = {0}, worst = 0;
    TRY(streams_match(r->streams, r->stream_count, &in->signal, &found, columns, err));
    const stream *s = r->streams[found];
    for (size_t i = 0; i < s->samples; i++) {
        for (size_t c = 0; c < in->signal.channel_count; c++)
            missing[c] += !isfinite(s->values[i * s->channel_count + columns[c]]) && !(in->left_out && in->left_out[c]);
        if (i % (1 << 13) == 0)
            stream_release(s, i);
    }
    for (size_t c = 1; c < in->signal.channel_count; c++)
        worst = missing[c] > missing[worst] ? c : worst;
    if (missing[worst] > 0) {
        char text[200];
        snprintf(text, sizeof text, "%.40s has no value in %zu of %zu samples, and these count as lost on all channels",
                 in->signal.channels[worst], missing[worst], s->samples);
        program_warn(r->name, text);
    }
    return BCI_OK;
}

static bci_status run(const args *a, bci_error *err) {
    bci_model *model;
    TRY(bci_model_load(a->operands[0], &model, err));
    recording *r = NULL;
    printer p = {model};
    bci_status status = input_load_like(a, a->operands[1], settings_get(model->pipeline, "read"), &r, err);
    if (status == BCI_OK)
        status = play_recording(model, r, &(playback){0, print_decision, .context = &p, .losses = &p.losses}, err);
    if (status == BCI_OK)
        status = buffer_check(&p.line, err);
    for (size_t i = 0; i < model->input_count && status == BCI_OK; i++)
        status = warn_of_missing_values(model_intake(model, i), r, err);
    if (status == BCI_OK)
        warn_of_signal(&p, r->name);
    buffer_free(&p.line);
    recording_free(r);
    bci_model_free(model);
    return status;
}

const command command_predict = {
    "predict",
    {"bci predict MODEL FILE",
     "Run a model on a recording: one line of JSON for each decision",
     "The lines are the ones that bci-runtime prints for the same recording. What neither the file\n"
     "nor a flag states is read as the model's training data was.",
     {input_options},
     2,
     2},
    run,
};
